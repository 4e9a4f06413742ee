"""What the Python peers share."""

import glob
import hashlib
import os


def csv_files(path):
    return sorted(glob.glob(os.path.join(path, "*.csv"))) if os.path.isdir(path) else [path]


def csv_columns(path):
    with open(csv_files(path)[0], encoding="utf-8") as file:
        return file.readline().strip().split(",")


def hash_bill(is_even, bill):
    if not is_even:
        return hashlib.sha256(bill.encode()).hexdigest()
    for _ in range(bill.count("A")):
        bill = hashlib.md5(bill.encode()).hexdigest()
    return bill
