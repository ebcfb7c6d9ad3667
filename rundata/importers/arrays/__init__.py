"""Readers of files that hold named arrays: MATLAB's, NumPy's and HDF5."""
