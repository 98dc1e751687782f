// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/require.h"

#include <cstdint>
#include <optional>
#include <unordered_map>

namespace gr::gabor
{

/// Whose passes a frame uses: its station's, or the common ones while it has no header.
using pass_account = std::optional<uint16_t>;

/// A frame that fails gets up to `iterations` more passes, but a station's frames get
/// `per_frame` passes on average, so that one station cannot use up another's. The common
/// account holds what all frames together have left. Passes are counted, not timed, so a
/// recording always decodes the same way.
class iteration_budget
{
public:
    iteration_budget(int most_passes, double per_frame)
        : iterations(most_passes), d_per_frame(per_frame),
          d_most_credit(double(saved_frames) * iterations)
    {
        require(iterations >= 0 && per_frame >= 0,
                "iterations and budget must not be negative");
    }

    void reset() { d_credits.clear(); }

    /// The passes that an account has saved up.
    double credit(pass_account account) const
    {
        const auto known = d_credits.find(account);
        return known != d_credits.end()
                   ? known->second
                   : std::min(d_most_credit, head_start * d_per_frame);
    }

    /// The passes that a frame may have from this credit, if it is to leave a reserve.
    int allowance(double credit, int reserve = 0) const
    {
        return std::clamp(int(with_share(credit)) - reserve, 0, iterations);
    }

    /// The credit that is left after a frame.
    double after(double credit, int passes) const
    {
        return std::max(with_share(credit) - passes, 0.0);
    }

    /// Every frame is charged to the common account too.
    void charge(pass_account account, int passes)
    {
        d_credits[std::nullopt] = after(credit(std::nullopt), passes);
        if (account)
            d_credits[account] = after(credit(account), passes);
    }

    bool has_any() const { return iterations > 0 && d_per_frame > 0; }

    const int iterations;

private:
    double with_share(double credit) const
    {
        return std::min(credit + d_per_frame, d_most_credit);
    }

    static constexpr int saved_frames = 4; // this many bad ones in a row get all passes
    static constexpr int head_start = 16;  // frames' worth of passes to begin with

    const double d_per_frame, d_most_credit;
    std::unordered_map<pass_account, double> d_credits; ///< at most 65,537
};

} // namespace gr::gabor
