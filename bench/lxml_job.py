"""The benchmark's job in lxml. Runs one round for each line of input, and prints the seconds of its best round so far.

lxml carries no work over from page to page, so that round can be made of each page's own best time.
"""

import gzip
import json
import math
import sys
import time

from lxml import etree

queries = [etree.XPath(query) for query in json.loads(sys.argv[1])]
pages = [gzip.open(path).read() for path in sys.argv[2:]]
parser = etree.HTMLParser(encoding="utf-8")
cpu = [math.inf] * len(pages)
wall = [math.inf] * len(pages)
print("ready", flush=True)

for _ in sys.stdin:
    for i, page in enumerate(pages):
        cpu_start, wall_start = time.process_time(), time.perf_counter()
        root = etree.fromstring(page, parser)
        etree.tostring(root, encoding="utf-8")
        for query in queries:
            query(root)
        del root
        cpu[i] = min(cpu[i], time.process_time() - cpu_start)
        wall[i] = min(wall[i], time.perf_counter() - wall_start)
    print(json.dumps({"cpu": sum(cpu), "wall": sum(wall)}), flush=True)
