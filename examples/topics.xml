<?xml version="1.0" encoding="UTF-8"?>
<!-- The XML rule format: each topic is a numbered series of listing pages. -->
<rules>
  <rule>
    <siteName>Shop</siteName>
    <basedUrl>https://shop.example/</basedUrl>
    <topics>
      <topic>
        <topicName>New books</topicName>
        <topicCode>new</topicCode>
        <url incrementParam="?page={i}" to="5">new</url>
        <fragmentXpath>body/div[2]</fragmentXpath>
      </topic>
    </topics>
    <collectionXpath>table/tr</collectionXpath>
    <item>
      <detailXpath detailName="id" prefix="SHOP_" isRequired="true">@data-id</detailXpath>
      <detailXpath detailName="title">td/a/text()</detailXpath>
      <detailXpath detailName="inStock">not(td[@class="sold"])</detailXpath>
    </item>
  </rule>
</rules>
