"""`--logger ruralnet`. Snakemake finds a plugin by its package's name, so this one stands beside ruralnet."""

from logging import LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    """Hands Snakemake's events to the console of `ruralnet run`."""

    has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    @property
    def writes_to_stream(self) -> bool:
        """With `--verbose`, Snakemake keeps the screen for its own messages."""
        return not self.common_settings.verbose

    def emit(self, record: LogRecord) -> None:
        from ruralnet.cli.console import CONSOLE  # every Snakemake imports this package, and few need that

        CONSOLE.read(record, show=self.writes_to_stream)
