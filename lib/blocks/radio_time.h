// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <cmath>
#include <optional>

namespace gr::gabor
{

/// A time as gr-uhd keeps it. One double could not count samples since 1970.
struct radio_time {
    uint64_t seconds = 0;
    double fraction = 0;

    /// Reads (whole seconds, fraction), as a tuple or a pair.
    static std::optional<radio_time> from_pmt(const pmt::pmt_t& value)
    {
        const bool tuple = pmt::is_tuple(value) && pmt::length(value) == 2;
        if (!tuple && !pmt::is_pair(value))
            return {};
        const pmt::pmt_t whole = tuple ? pmt::tuple_ref(value, 0) : pmt::car(value);
        const pmt::pmt_t part = tuple ? pmt::tuple_ref(value, 1) : pmt::cdr(value);
        const bool counts =
            pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0);
        if (!counts || !(pmt::is_real(part) || pmt::is_integer(part)) ||
            !(std::abs(pmt::to_double(part)) < 1e15))
            return {};
        return radio_time{pmt::to_uint64(whole), pmt::to_double(part)}.after(0, 1);
    }

    /// Always a tuple: a pair would end the USRP sink's thread.
    pmt::pmt_t to_pmt() const
    {
        return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
    }

    /// A time before zero becomes zero.
    radio_time after(int64_t samples, double sample_rate) const
    {
        const double whole = std::floor(samples / sample_rate);
        const double rest = fraction + (samples - whole * sample_rate) / sample_rate;
        const double carry = std::floor(rest);
        if (whole + carry < -double(seconds))
            return {};
        return {seconds + uint64_t(int64_t(whole + carry)), rest - carry};
    }

    /// The time in a tag's value. NaN if there is none.
    static double seconds_in(const pmt::pmt_t& value)
    {
        const auto time = value ? from_pmt(value) : std::nullopt;
        return time ? time->seconds_since({}) : NAN;
    }

    double seconds_since(const radio_time& earlier) const
    {
        return double(int64_t(seconds - earlier.seconds)) + (fraction - earlier.fraction);
    }
};

} // namespace gr::gabor
