"""results/report.html: one file that works offline. Python packs the data; assets/ shows it."""
