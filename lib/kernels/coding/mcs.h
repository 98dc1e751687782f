// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "error_code.h"

#include <array>
#include <optional>
#include <string>

namespace gr::gabor
{

struct modulation {
    std::string_view name;
    int bits_per_symbol;
};

inline constexpr modulation bpsk{"bpsk", 1}, qpsk{"qpsk", 2}, qam16{"16qam", 4},
    qam64{"64qam", 6};

/// A modulation and coding scheme (MCS).
struct scheme {
    const modulation& points;
    const code_rate& code;

    std::string name() const;
};

inline constexpr int mcs_count = 20;

/// An MCS's place in this table is its number on the air.
// clang-format off
inline constexpr std::array<scheme, mcs_count> mcs_table{{
    {bpsk, rate_third}, {bpsk, rate_half}, {bpsk, rate_two_thirds},
    {bpsk, rate_three_quarters}, {bpsk, uncoded},
    {qpsk, rate_third}, {qpsk, rate_half}, {qpsk, rate_two_thirds},
    {qpsk, rate_three_quarters}, {qpsk, uncoded},
    {qam16, rate_third}, {qam16, rate_half}, {qam16, rate_two_thirds},
    {qam16, rate_three_quarters}, {qam16, uncoded},
    {qam64, rate_third}, {qam64, rate_half}, {qam64, rate_two_thirds},
    {qam64, rate_three_quarters}, {qam64, uncoded},
}};
// clang-format on

/// The same modulation and rate, with LDPC in place of the convolutional code.
scheme with_ldpc(const scheme& mcs);

/// The number of a name such as "qpsk-1/2", in any letter case.
std::optional<int> find_mcs(std::string name);

} // namespace gr::gabor
