"""The cases in Daft, on its native runner."""

import re

import daft
from daft import DataType, Window, col
from daft import functions as F

from inputs import csv_files, hash_bill
from rounds import WORK, run_rounds

daft.set_runner_native(num_threads=WORK["cores"])


def read_csv(path, **types):
    return daft.read_csv(csv_files(path), schema=types or None)


def top_products(input, output, ids):
    key = DataType.string() if ids == "string" else DataType.int64()
    orders = read_csv(f"{input}/orders.csv", order_id=key)
    orders = orders.select("order_id", col("order_date").cast(DataType.date()).alias("fecha"))
    items = read_csv(f"{input}/order_items.csv", order_id=key, product_id=key)
    # Whole millionths, which add up exactly as decimals do.
    amount = (col("quantity") * col("unit_price") * 1e6).round().cast(DataType.int64())
    cents = ((col("amount") / 1e4).round() / 100).alias("importe_total")
    best = Window().partition_by("fecha").order_by("importe_total", "product_id", desc=[True, False])
    (
        items.join(orders, on="order_id")
        .groupby("fecha", "product_id")
        .agg(col("quantity").sum().alias("unidades"), amount.sum().alias("amount"))
        .select("fecha", "product_id", "unidades", cents)
        .with_column("ranking", F.row_number().over(best))
        .where(col("ranking") <= 10)
        .sort(["fecha", "ranking"])
        .write_csv(output)
    )


@daft.func.batch(return_dtype=DataType.string(), use_process=True)
def hashed(is_even, bill):
    return list(map(hash_bill, is_even.to_pylist(), bill.to_pylist()))


def store(input, output, exercise, query):
    products, sellers, sales = (
        daft.read_parquet(f"{input}/{name}_parquet/*.parquet") for name in ("products", "sellers", "sales")
    )
    number = lambda name: col(name).cast(DataType.float64())
    count = lambda name: col(name).count("all").cast(DataType.int64())

    def warmup1():
        counts = sales.groupby("product_id").agg(count("product_id").alias("n")).collect()
        top = counts.sort("n", desc=True).limit(1).to_pylist()[0]
        sizes = {"orders": sales, "products": products, "sellers": sellers, "products_sold": counts}
        row = {name: frame.count_rows() for name, frame in sizes.items()}
        return daft.from_pylist([{**row, "top_product_id": top["product_id"], "top_product_orders": top["n"]}])

    def roles():
        ranks = lambda desc: F.dense_rank().over(Window().partition_by("product_id").order_by("pieces", desc=desc))
        role = F.when(col("down") == 2, "second").when(col("down") == 1, "only").otherwise("least")
        return (
            sales.groupby("product_id", "seller_id")
            .agg(number("num_pieces_sold").sum().alias("pieces"))
            .with_columns({"down": ranks(True), "up": ranks(False)})
            .where((col("down") == 2) | (col("up") == 1))
            .select("product_id", "seller_id", role.alias("role"))
        )

    answer = {
        "warmup1": warmup1,
        "warmup2": lambda: sales.groupby("date").agg(col("product_id").count_distinct().alias("distinct_products")),
        "1": lambda: sales.join(products, on="product_id").agg(
            (number("price") * number("num_pieces_sold")).mean().alias("avg_revenue")
        ),
        "2": lambda: sales.join(sellers, on="seller_id")
        .groupby("seller_id")
        .agg((number("num_pieces_sold") / number("daily_target")).mean().alias("avg_ratio")),
        "3": roles,
        "4": lambda: sales.select(
            hashed(col("order_id").cast(DataType.int64()) % 2 == 0, col("bill_raw_text")).alias("hashed_bill")
        )
        .groupby("hashed_bill")
        .agg(count("hashed_bill").alias("cnt"))
        .where(col("cnt") > 1),
    }[exercise]
    answer().write_parquet(f"{output}/{exercise}")


def ventas(input, output):
    (
        read_csv(input)
        .where(col("monto") > 500)
        .with_columns({"anio": col("fecha").year(), "mes": col("fecha").month()})
        .groupby("region", "anio", "mes")
        .agg(col("monto").sum().alias("monto_total"))
        .write_parquet(output, partition_cols=["anio", "mes"])
    )


def catalog_etl(input, output):
    events = read_csv(input)
    (
        events.exclude(*(name for name in events.column_names if re.match("texto_", name)))
        .with_columns({"year": col("FECHA").year(), "month": col("FECHA").month(), "day": col("FECHA").day()})
        .write_parquet(output, partition_cols=["year", "month", "day"])
    )


def sort(input, output):
    daft.read_parquet(f"{input}/events/*.parquet").sort(["token", "id"]).write_parquet(output)


if __name__ == "__main__":
    run_rounds(globals())
