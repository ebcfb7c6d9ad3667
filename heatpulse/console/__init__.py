"""The operator's window. It shows and steers; other processes acquire and reduce."""

# PySide inspects each module that is imported after it. If pydantic is half loaded by then, that
# breaks its lazy imports with a circular ImportError. These two, in this order, complete it.
import pydantic.errors
import pydantic.fields  # noqa: F401
