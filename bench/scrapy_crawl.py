import sys
from urllib.parse import urljoin

import scrapy
from scrapy.crawler import CrawlerProcess

output, *starts = sys.argv[1:]
origin = urljoin(starts[0], "/")


class Docs(scrapy.Spider):
    name = "docs"

    def start_requests(self):
        return map(scrapy.Request, starts)

    def parse(self, response):
        if not isinstance(response, scrapy.http.HtmlResponse):
            return
        links = response.xpath("//a/@href").getall()
        yield {"title": response.xpath("//title/text()").get(), "links": len(links), "_url": response.url}
        # A request is costly to make, so a page's repeats are dropped first.
        for url in {response.urljoin(link.strip().partition("#")[0]) for link in links}:
            if url.startswith(origin):
                yield scrapy.Request(url)


process = CrawlerProcess(
    {
        "CONCURRENT_REQUESTS": 16,
        "CONCURRENT_REQUESTS_PER_DOMAIN": 16,
        "FEEDS": {output: {"format": "jsonlines", "overwrite": True}},
        "LOG_LEVEL": "ERROR",
        "TELNETCONSOLE_ENABLED": False,
        "REQUEST_FINGERPRINTER_IMPLEMENTATION": "2.7",
    }
)
process.crawl(Docs)
process.start()
