// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/grid_view.h>
#include <gnuradio/gabor/stage.h>

#include <cstdint>
#include <limits>

namespace gr::gabor
{

// The deprecated names warn where a program uses them, not here.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

inline constexpr float unknown = std::numeric_limits<float>::quiet_NaN();

/// What an estimator learnt about a frame besides the channel itself. With several
/// antennas, each figure covers them all.
struct channel_report {
    float noise_variance = unknown; ///< per cell, self-interference included
    float error_variance = 0;       ///< of the estimate, per cell
    float delay_spread_s = unknown; ///< RMS
    float doppler_spread_hz = unknown;
    /// The variance that interference adds to each cell's noise. Empty if none was found.
    std::vector<float> interference = {};
    float interference_share = 0;    ///< of the grid that is lost to it
    float interference_db = unknown; ///< its energy in the frame, over the signal's
    /// If it is set, guess_again() is called at once to finish the estimate.
    [[deprecated("override try_fit() and offer fit_kind::quick")]] bool provisional =
        false;
    /// With several antennas: each one's noise variance, and the covariance of noise and
    /// error across them, [antenna][antenna]. Both are empty for one antenna.
    std::vector<float> antenna_noise = {};
    std::vector<sample> covariance = {};
};

/// What a frame sync knows about the frame that it has passed on.
struct frame_hints {
    bool after_sync = false; ///< the mean delay is near zero, and some CFO may be left
    /// For each cell, the share of its energy that went with the interference. Or null.
    const float* excised = nullptr;
    float removed = 0; ///< that interference's energy, over the rest's
    /// The power delay profile, if the preamble showed a long one, or else null. It has
    /// twice as many delays as there are subcarriers, which span one over their spacing
    /// and wrap around.
    const float* echoes = nullptr;
    [[deprecated("always false; override try_fit() and offer fit_kind::quick")]] bool
        may_ask_again = false;
    [[deprecated("always false")]] bool is_branch = false;
    /// The noise variance of a cell, as the preamble's repeats show it. It errs low, but
    /// does not grow where pilots cannot follow the channel. It is 0 if nothing is known.
    float preamble_noise = 0;
};

/// The estimates that a packet receiver asks for, in this order, until the frame decodes.
enum class fit_kind : uint8_t {
    quick, ///< a cheap one, which is enough for most frames
    /// The full fit, unless it would be much the same as the quick one. It is asked for
    /// in place of the next where the turbo loop can go on from the quick fit.
    different,
    full,   ///< the best one; every estimator has it
    alias,  ///< the full fit, moved by a delay and Doppler shift that the pilots cannot
            ///< see
    wiener, ///< a Wiener filter for one hypothesis on the delay and Doppler spreads
};

struct received_frame {
    grid_view<const sample> grid;
    float noise_variance = unknown; ///< if someone has stated it
    frame_hints hints = {};
};

/// Estimates the main diagonal of the channel from one received grid. A new estimator
/// needs only estimate(). One that has several estimates to offer overrides try_fit()
/// too.
class estimator
{
public:
    using sptr = std::shared_ptr<estimator>;

    explicit estimator(size_t grid_cells) : cells(grid_cells) {}
    virtual ~estimator() = default;

    /// Both arrays hold `cells` values. The noise variance may be `unknown`.
    virtual channel_report estimate(const sample* grid, float noise_variance,
                                    sample* channel) = 0;

    /// The same, for an estimator that can use hints.
    virtual channel_report estimate_with(const frame_hints&, const sample* grid,
                                         float noise_variance, sample* channel)
    {
        return estimate(grid, noise_variance, channel);
    }

    /// What the frame points to must last until its last try_fit().
    virtual void begin_frame(const received_frame& frame) { d_received = frame; }

    /// Writes an estimate of that frame, or returns false if it has none of this kind.
    /// `rank` counts aliases and Wiener filters from the likeliest, 0. They are asked for
    /// only after the full fit, and a refusal leaves the last estimate as it was.
    virtual bool try_fit(fit_kind kind, size_t /*rank*/, grid_view<sample> channel,
                         channel_report& report)
    {
        if (kind != fit_kind::full)
            return kind == fit_kind::alias && guess_again(channel.data(), report);
        report = estimate_with(d_received.hints, d_received.grid.data(),
                               d_received.noise_variance, channel.data());
        if (report.provisional)
            guess_again(channel.data(), report);
        return true;
    }

    /// Replaces the last estimate and its report by the next most likely, or returns
    /// false.
    [[deprecated("override try_fit()")]] virtual bool guess_again(sample* /*channel*/,
                                                                  channel_report&)
    {
        return false;
    }

    const size_t cells;

protected:
    const received_frame& current_frame() const { return d_received; }

private:
    received_frame d_received;
};

#pragma GCC diagnostic pop

} // namespace gr::gabor
