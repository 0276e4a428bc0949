# Tracebacks go to the run's log. The terminal gets tables, warnings and one-line errors.
version: 1
formatters:
  plain:
    format: "[%(asctime)s][%(name)s][%(levelname)s] %(message)s"
handlers:
  file:
    class: logging.FileHandler
    formatter: plain
    encoding: utf-8
    filename: ${hydra.runtime.output_dir}/${hydra.job.name}.log
root:
  level: INFO
  handlers: [file]
disable_existing_loggers: false
