"""One module for each question: a scenario in, a result out."""
