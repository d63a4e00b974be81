# The entries of an RSS feed.
start: https://shop.example/feed.xml
pages:
  feed:
    items: //item
    fields:
      title: title
      link: { css: link, type: url }
      author: ./dc:creator
      published: { css: pubDate, type: date }
