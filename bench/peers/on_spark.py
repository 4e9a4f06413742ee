"""The cases in PySpark. CSV is given a schema, since inferring one would read it twice."""

import re

import pyarrow as pa
from pyspark.sql import SparkSession, Window
from pyspark.sql import functions as F

from inputs import csv_columns, hash_bill
from rounds import WORK, run_rounds

spark = (
    SparkSession.builder.master(f"local[{WORK['cores']}]")
    .config("spark.driver.memory", f"{WORK['memoryBytes'] >> 20}m")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.ui.showConsoleProgress", "false")
    .config("spark.sql.adaptive.enabled", "true")
    .config("spark.sql.shuffle.partitions", 2 * WORK["cores"])
    .config("spark.sql.session.timeZone", "UTC")
    .getOrCreate()
)


def read_csv(path, **types):
    schema = ", ".join(f"{name} {types.get(name, 'string')}" for name in csv_columns(path))
    return spark.read.csv(path, header=True, schema=schema)


def top_products(input, output, ids):
    orders = read_csv(f"{input}/orders.csv", order_id=ids).select("order_id", F.to_date("order_date").alias("fecha"))
    items = read_csv(f"{input}/order_items.csv", order_id=ids, product_id=ids, quantity="bigint", unit_price="double")
    amount = (F.col("quantity") * F.col("unit_price")).cast("decimal(18,6)")
    best = Window.partitionBy("fecha").orderBy(F.desc("importe_total"), "product_id")
    (
        items.join(orders, "order_id")
        .groupBy("fecha", "product_id")
        .agg(F.sum("quantity").alias("unidades"), F.round(F.sum(amount), 2).alias("importe_total"))
        .withColumn("ranking", F.row_number().over(best))
        .filter("ranking <= 10")
        .orderBy("fecha", "ranking")
        .write.csv(output, header=True, mode="overwrite")
    )


@F.arrow_udf("string")
def hashed(is_even: pa.Array, bill: pa.Array) -> pa.Array:
    return pa.array(map(hash_bill, is_even.to_pylist(), bill.to_pylist()), pa.string())


STORE = {
    "warmup1": """SELECT (SELECT count(*) FROM sales) AS orders, (SELECT count(*) FROM products) AS products,
        (SELECT count(*) FROM sellers) AS sellers, count(product_id) AS products_sold,
        max_by(product_id, n) AS top_product_id, max(n) AS top_product_orders
        FROM (SELECT product_id, count(*) AS n FROM sales GROUP BY product_id)""",
    "2": """SELECT /*+ BROADCAST(sellers) */ seller_id, avg(num_pieces_sold::DOUBLE / daily_target::DOUBLE) AS avg_ratio
        FROM sales JOIN sellers USING (seller_id) GROUP BY seller_id""",
    "4": """SELECT hashed_bill, count(*) AS cnt
        FROM (SELECT hash_bill(order_id::BIGINT % 2 = 0, bill_raw_text) AS hashed_bill FROM sales)
        GROUP BY hashed_bill HAVING cnt > 1""",
}


def store(input, output, exercise, query):
    spark.conf.set("spark.sql.autoBroadcastJoinThreshold", -1)
    query = STORE.get(exercise, query)
    if "hash_bill" in query:
        spark.udf.register("hash_bill", hashed)
    for name in ("products", "sellers", "sales"):
        if re.search(f"(FROM|JOIN) {name}", query):
            spark.read.parquet(f"{input}/{name}_parquet").createOrReplaceTempView(name)
    spark.sql(query).write.parquet(f"{output}/{exercise}")


def ventas(input, output):
    (
        read_csv(input, fecha="date", monto="double")
        .filter("monto > 500")
        .groupBy("region", F.year("fecha").alias("anio"), F.month("fecha").alias("mes"))
        .agg(F.sum("monto").alias("monto_total"))
        .write.parquet(output, mode="overwrite", partitionBy=["anio", "mes"])
    )


def catalog_etl(input, output):
    (
        read_csv(input, id_evento="bigint", FECHA="date", usuario="bigint", importe="double")
        .drop(*(f"texto_{n}" for n in range(1, 7)))
        .withColumns({"year": F.year("FECHA"), "month": F.month("FECHA"), "day": F.dayofmonth("FECHA")})
        .write.parquet(output, mode="append", partitionBy=["year", "month", "day"])
    )


def tpch(input, output, tables, queries):
    for name in tables:
        spark.read.parquet(f"{input}/{name}.parquet").createOrReplaceTempView(name)
    for number, query in enumerate(queries, 1):
        spark.sql(query).write.parquet(f"{output}/{number}")


def sort(input, output):
    spark.read.parquet(f"{input}/events").orderBy("token", "id").write.parquet(output, mode="overwrite")


run_rounds(globals())
