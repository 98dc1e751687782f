// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/grid_buffer.h"
#include "kernels/base/tuning.h"

#include <gnuradio/gabor/stage.h>

#include <volk/volk_alloc.hh>

namespace gr::gabor
{

struct leakage_canceller_parameters {
    tuning given;
    float negligible = given["negligible"];
};

/// Removes self-interference: what each cell leaks into its neighbours.
///
/// To first order, Doppler tilts a pulse g(t) by t g(t), and delay moves it by g'(t), in
/// proportion to the channel's slopes along time and frequency. Modulating the guessed
/// cells with those two pulses, and demodulating the result, gives the leakage.
class leakage_canceller
{
    const leakage_canceller_parameters d_param;

public:
    leakage_canceller(const lattice& grid, const std::vector<float>& transmit_pulse,
                      const std::vector<float>& receive_pulse, const tuning& tuned);

    /// Returns the grid without its leakage, valid until the next call. If the leakage is
    /// far below the noise, it returns `received` itself.
    grid_view<const sample> cancel(grid_view<const sample> received,
                                   grid_view<const sample> sent,
                                   grid_view<const sample> channel, float noise_variance);

    size_t cells() const { return d_cleaned.size(); }

private:
    struct term {
        stage::sptr modulator;
        float pulse_energy;
        volk::vector<sample> cells, samples;
    };

    term make_term(const std::vector<float>& pulse) const;

    const lattice d_grid;
    term d_tilt, d_move;
    stage::sptr d_demodulator;
    grid_buffer<sample> d_cleaned;
};

} // namespace gr::gabor
