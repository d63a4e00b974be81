# A record for each row of a table, with its cells found by their headers.
start: https://shop.example/rates
locale: de
pages:
  rates:
    items: { table: table.rates }
    fields:
      country: { column: Land }
      parcel: { column: Preis Paket, type: price }
      since: { column: Seit, type: date, order: dmy }
