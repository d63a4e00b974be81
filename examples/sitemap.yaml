# Every product in a sitemap, or in an index of sitemaps, read from its JSON-LD.
start:
  - sitemap: https://shop.example/sitemap.xml
allow: /products/
key: sku
pages:
  product:
    fields:
      sku: { jsonld: Product.sku, required: true }
      name: [{ jsonld: Product.name }, { meta: "og:title" }, h1]
      price: { jsonld: Product.offers.price, type: price }
