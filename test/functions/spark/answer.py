"""Answers questions.json with one local Spark session, into answers.json. record.ts runs it."""

import datetime
import decimal
import json
import logging
import math

from pyspark.errors import AnalysisException
from pyspark.errors.exceptions.captured import CapturedException
from pyspark.sql import SparkSession, Window, functions as F, types as T
from pyspark.sql.classic.column import Column
from py4j.protocol import Py4JJavaError

FAILURES = (CapturedException, Py4JJavaError)

spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.ui.enabled", "false")
    .config("spark.sql.shuffle.partitions", "1")
    .config("spark.sql.adaptive.enabled", "false")
    .config("spark.sql.codegen.wholeStage", "false")
    .config("spark.python.sql.dataFrameDebugging.enabled", "false")
    .config("spark.driver.extraJavaOptions", "-XX:TieredStopAtLevel=1 -Duser.language=en -Duser.country=US")
    .getOrCreate()
)
spark.sparkContext.setLogLevel("OFF")
logging.disable(logging.CRITICAL)


def literal(value, kind):
    """SQL, because Spark evaluates a query over VALUES without starting a job."""
    if value is None:
        body = "NULL"
    elif isinstance(kind, T.ArrayType):
        body = f"array({', '.join(literal(item, kind.elementType) for item in value)})"
    elif isinstance(kind, T.MapType):
        body = f"map({', '.join(f'{literal(k, kind.keyType)}, {literal(v, kind.valueType)}' for k, v in value)})"
    elif isinstance(kind, T.StructType):
        body = f"struct({', '.join(literal(value[field.name], field.dataType) for field in kind)})"
    else:
        body = f"CAST(X'{str(value).encode().hex()}' AS string)"
    return f"CAST({body} AS {kind.simpleString()})"


def frame_of(schema, rows):
    kinds = [T.DataType.fromDDL(name) for name in ["int", *schema.values()]]
    padded = rows or [[0] + [None] * len(schema)]
    values = ", ".join(f"({', '.join(map(literal, row, kinds))})" for row in padded)
    return spark.sql(f"SELECT * FROM VALUES {values} AS t(id, {', '.join(schema)}) LIMIT {len(rows)}")


def plain(value):
    if isinstance(value, T.Row):
        return {name: plain(field) for name, field in zip(value.__fields__, value)}
    if isinstance(value, dict):
        return sorted([plain(key), plain(item)] for key, item in value.items())
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if isinstance(value, float) and value == 0 and math.copysign(1, value) < 0:
        return "-0"
    if isinstance(value, int) and abs(value) >= 2**53:
        return str(value)
    if isinstance(value, decimal.Decimal):
        return format(value, "f")
    if isinstance(value, datetime.datetime):
        return value.isoformat(timespec="milliseconds") + "Z"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value.hex() if isinstance(value, (bytes, bytearray)) else value


def condition(error):
    return (isinstance(error, CapturedException) and error.getCondition()) or type(error).__name__


def value_of(row_frame, column):
    try:
        return plain(row_frame.select(column).collect()[0][0])
    except FAILURES as error:
        return {"failed": condition(error)}


def answer(source, query, frame, row_frames):
    scope = {"F": F, "Window": Window, "Column": Column, "frame": frame}
    column = scope["column"] = eval(source, scope)
    try:
        result = eval(query or "frame.select(column)", scope)
    except AnalysisException as error:
        return {"refused": condition(error)}
    types = [field.dataType.simpleString() for field in result.schema]
    try:
        rows = [plain(list(row)) for row in result.collect()]
    except FAILURES as error:
        if query:
            return {"failed": condition(error)}
        return {"type": types[0], "values": [value_of(row_frame, column) for row_frame in row_frames]}
    return {"types": types, "rows": rows} if query else {"type": types[0], "values": [row[0] for row in rows]}


def answer_or_report(source, *context):
    """A case that PySpark cannot even build stays unrecorded, and the others are kept."""
    try:
        return answer(source, *context)
    except Exception as error:
        print(f"{source}: {error}")
        return None


def answer_suite(suite):
    if not suite["missing"]:
        return {}
    spark.conf.set("spark.sql.session.timeZone", suite["timeZone"])
    rows = [[position, *row] for position, row in enumerate(suite["rows"])]
    frame = frame_of(suite["schema"], rows)
    row_frames = [] if suite["query"] else [frame_of(suite["schema"], [row]) for row in rows]
    return {source: answer_or_report(source, suite["query"], frame, row_frames) for source in suite["missing"]}


with open("questions.json", encoding="utf-8") as questions, open("answers.json", "w", encoding="utf-8") as answers:
    json.dump([answer_suite(suite) for suite in json.load(questions)], answers)
