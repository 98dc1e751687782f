// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd.h"

namespace gr::gabor::simd
{
namespace
{

bool processor_is_wide()
{
#if defined(__x86_64__)
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
           __builtin_cpu_supports("bmi2");
#else
    return false;
#endif
}

} // namespace

std::atomic<bool> wide_path{processor_is_wide()};

void use_plain(bool plain) { wide_path = !plain && processor_is_wide(); }

} // namespace gr::gabor::simd
