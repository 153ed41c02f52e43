"""The process in which jobs run, one after another. ruralnet.pipeline.workers starts it."""

from ruralnet.pipeline.serve import serve

serve()
