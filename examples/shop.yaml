# A paged shop whose items each have a page of their own. `npm start` runs it on the demo shop.
name: shop
start:
  - https://shop.example/books?page=1
key: upc
pages:
  listing:
    items: article.book
    fields:
      title: h3 a
      price: { css: .price, type: price }
    detail: { css: h3 a, as: book }
    follow:
      - a.next
  book:
    fields:
      title: h1
      upc: { xpath: "//th[.='UPC']/following-sibling::td", required: true }
      stock: { css: .availability, regex: '(\d+) available', type: integer, default: 0 }
      tags: { css: .tag, all: true }
