"""Reads the folders `ours` and `ours-json` with PySpark and pyarrow, and writes their rows back as each would."""
import json

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
from pyspark.sql import SparkSession

spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.ui.enabled", "false")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.sql.session.timeZone", "UTC")
    .getOrCreate()
)
frame = spark.read.parquet("ours")
frame.write.partitionBy("city", "day").parquet("spark")
spark.read.schema(frame.schema).json("ours-json").write.partitionBy("city", "day").json("spark-json")

keys = ds.partitioning(pa.schema([("city", pa.string()), ("day", pa.date32())]), flavor="hive")
table = pq.read_table("ours", partitioning=keys)
pq.write_to_dataset(table, "arrow", partition_cols=["city", "day"])
# pyarrow leaves NaN out of a column's bounds.
pq.write_table(pa.table({"x": [1.0, float("nan"), 2.0], "none": [None] * 3}), "nan.parquet")

with open("seen.json", "w") as out:
    json.dump({"types": frame.schema.simpleString(), "cities": [row.city for row in frame.orderBy("n").collect()]}, out)
