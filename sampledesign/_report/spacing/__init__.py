"""How a spacing study is shown. It leads with the site's own figures, where a result has them."""

from .charts import figure
from .view import frame, page, summary

__all__ = ["figure", "frame", "page", "summary"]
