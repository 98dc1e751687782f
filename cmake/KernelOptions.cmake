# SPDX-License-Identifier: GPL-3.0-or-later
# These let loops vectorise. Unlike -ffast-math, they keep NaN and infinity.
set(kernel_options
  -fopenmp-simd -fno-math-errno -fno-trapping-math -ffp-contract=fast
  -fno-semantic-interposition $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
