"""Linear Gaussian models of transformed flow: filtering, prediction and holding to totals."""
