"""The benchmark's job in lxml. Runs one round for each line of input and prints what that took."""

import gzip
import json
import sys
import time

from lxml import etree

queries = [etree.XPath(query) for query in json.loads(sys.argv[1])]
pages = [gzip.open(path).read() for path in sys.argv[2:]]
parser = etree.HTMLParser(encoding="utf-8")
print("ready", flush=True)

for _ in sys.stdin:
    cpu, wall = time.process_time(), time.perf_counter()
    for page in pages:
        root = etree.fromstring(page, parser)
        etree.tostring(root, encoding="utf-8")
        for query in queries:
            query(root)
    print(json.dumps({"cpu": time.process_time() - cpu, "wall": time.perf_counter() - wall}), flush=True)
