"""A plan in the formats of other people's tools: QGIS, Google Earth and a spreadsheet."""
