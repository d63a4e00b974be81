"""The benchmark's job in lxml. Runs one round for each line of input and prints its CPU seconds."""

import gzip
import json
import sys
import time

from lxml import etree

queries = [etree.XPath(query) for query in json.loads(sys.argv[1])]
pages = [gzip.open(path).read() for path in sys.argv[2:]]
parser = etree.HTMLParser(encoding="utf-8")

for _ in sys.stdin:
    start = time.process_time()
    for page in pages:
        root = etree.fromstring(page, parser)
        etree.tostring(root, encoding="utf-8")
        for query in queries:
            query(root)
    print(time.process_time() - start, flush=True)
