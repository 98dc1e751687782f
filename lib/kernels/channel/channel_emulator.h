// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fading_filter.h"
#include "gaussian_noise.h"
#include "impairments.h"
#include "period_finder.h"
#include "true_channel.h"

#include <array>
#include <atomic>
#include <deque>
#include <functional>

namespace gr::gabor
{

struct emulator_settings {
    double sample_rate;
    std::vector<period> periods; ///< for each length, the longest first

    double clock_offset; ///< relative; positive when the transmitter's clock is fast

    uint64_t seed;
};

/// Which drops the channel has, and when.
struct drop_plan {
    /// Returns the next few, at least one.
    std::function<std::vector<drop>()> source;
    bool per_period; ///< each frame or burst gets its own
    bool normalize;  ///< scale each new drop so that its mean |h|^2 is 1
};

/// A doubly-dispersive channel for an endless stream. It adds no latency: output k
/// belongs to input k. The output does not depend on how the stream is cut.
class channel_emulator
{
public:
    struct truth {
        std::vector<sample> channel; ///< of the rays alone, without the offsets
        float noise_variance, delay_spread_s;
        size_t length_class;
    };

    /// It has a diagonal for each length.
    channel_emulator(emulator_settings chosen, std::vector<true_channel> diagonals,
                     drop_plan drops);

    /// Any thread may call this. The next period begins with the plan's first drop.
    void set_drops(drop_plan drops)
    {
        std::atomic_store(&d_next_plan,
                          std::make_shared<const drop_plan>(std::move(drops)));
    }

    /// A frame of this length begins at an input index that is yet to be pushed.
    void announce(uint64_t index, size_t length_class)
    {
        d_lengths.announce(index, length_class);
    }
    void push(const sample* samples, size_t count);
    /// Writes the output that the input so far determines, up to `most` samples.
    size_t pull(sample* out, size_t most);
    /// The stream has ended, so the filter need not wait for more.
    void finish() { d_finished = true; }
    /// Begins a new stream. The drops and the noise run on.
    void reset();
    /// After reset(): the new stream has the last one's drop, as it is so many samples
    /// later.
    void keep_drop(double gap_samples);

    /// Output samples that pull() could write now.
    size_t available() const;
    /// The output sample that belongs to an input sample.
    uint64_t output_index(uint64_t input_index) const;

    const emulator_settings settings;
    const lattice& grid(size_t length_class = 0) const
    {
        return d_diagonals.at(length_class).grid;
    }

    /// With `keep_truth`, each period adds one entry, which the caller takes away.
    bool keep_truth = false;
    std::deque<truth> truths;

    /// Set it before the first push, or leave it null.
    std::shared_ptr<impairments> impaired;

    /// Any thread may set these. Doppler changes when the next period begins.
    std::atomic<double> noise_variance{0}, max_doppler_hz{0}, carrier_offset_hz{0},
        dc_real{0}, dc_imag{0};

private:
    void load_drop(bool is_used_up);
    void begin_period();
    void begin_segment();
    void compute_segment();
    void emit(size_t count, sample* out);

    std::vector<true_channel> d_diagonals;
    period_finder d_lengths;
    std::shared_ptr<const drop_plan> d_plan,
        d_next_plan; ///< the second is used atomically
    bool d_needs_drop = true;
    std::deque<drop> d_drops;
    fading d_rays;
    fading_filter d_filter;
    gaussian_noise d_noise;
    std::vector<sample> d_channel;

    std::vector<float> d_real, d_imag; ///< the input, followed by zeros
    int64_t d_first = 0;               ///< the input index of their first elements
    uint64_t d_pushed = 0;
    uint64_t d_emitted = 0; ///< in all streams, so that interferers run on
    bool d_finished = false;

    // In output samples.
    uint64_t d_position = 0, d_segment_start = 0, d_segment_end = 0;
    uint64_t d_period_start = 0, d_period_end = 0;
    uint64_t d_period_input_end = 0;
    int64_t d_segment_input = 0;
    double d_carrier_phase = 0, d_carrier_radians = 0;
    std::array<sample, fading_filter::longest_segment> d_segment, d_carrier;
};

} // namespace gr::gabor
