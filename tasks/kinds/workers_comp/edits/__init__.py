"""The questions that a bureau asks of loaded calls, their answers, and the exhibit of both."""
