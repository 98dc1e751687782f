// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fit_selector.h"
#include "kernels/base/selection.h"
#include "kernels/base/tuning.h"
#include "ramp_finder.h"

#include <gnuradio/gabor/estimator.h>

#include <optional>

namespace gr::gabor
{

struct pilot_fit_parameters {
    tuning given;
    double max_freedom = given["max_freedom"];
    double first_ratio = given["first_ratio"];
    double first_freedom = given["first_freedom"];
    double quick_correlation = given["quick_correlation"];
    double quick_ratio = given["quick_ratio"];
    double quick_freedom = given["quick_freedom"];
    double quick_min_freedom = given["quick_min_freedom"];
    float quick_strong_noise = given["quick_strong_noise"];
    double compact_correlation = given["compact_correlation"];
    double smooth_correlation = given["smooth_correlation"];
    double correlation_margin = given["correlation_margin"];
    size_t long_profile = given["long_profile"];
    float ample_freedom = given["ample_freedom"];
    float small_error = given["small_error"];
    size_t max_wiener_fits = given["max_wiener_fits"];
    float wiener_cost_window = given["wiener_cost_window"];
    double usual_ramp = given["usual_ramp"];
};

/// The channel from weighted pilots. Each fit_kind is one method here.
class pilot_fit
{
    const pilot_fit_parameters d_param;

public:
    /// Without `shapes` there is no Wiener filter.
    pilot_fit(grid_layout grid, const smooth_basis::tables& modes,
              std::array<pilot_lag, 2> lags, std::optional<spread_shapes> shapes,
              const tuning& tuned);

    /// `weights` gives each cell one from 0 to 1, or is empty. All must last while the
    /// frame is fitted.
    void load(const received_frame& frame, grid_view<const float> weights);

    /// One round of the smooth fit.
    fit_errors quick_fit(grid_view<sample> channel);

    /// Two rounds. If the channel is widely spread, Wiener filters compete with the
    /// result.
    fit_errors full_fit(grid_view<sample> channel);

    /// These two follow full_fit(), and give nothing once the ranks have run out.
    bool alias(size_t rank, grid_view<sample> channel) const;
    std::optional<fit_errors> wiener_fit(size_t rank, grid_view<sample> channel);

    /// Whether one may do better than the smooth fit that has left these errors.
    bool needs_wiener_filter(const fit_errors& smooth);

    /// The noise variance that two rounds of the smooth fit leave.
    float smooth_residual();

    const grid_layout layout;

private:
    void start_smooth_fit(size_t candidate);
    fit_errors write_smooth_fit(grid_view<sample> channel);
    float pilot_power() const;
    bool may_be_alias() const;
    const std::vector<spread_guess>& ranked_spreads();

    ramp_finder d_ramps;
    smooth_fit d_smooth;
    std::optional<spread_fit> d_wiener;
    fit_selector d_selector;
    const selection d_pilot_cells;
    std::vector<sample> d_inverse_pilots;
    size_t d_first_candidate = 0, d_quick_candidate = 0;
    struct place {
        int subcarrier, step, slot;
    };
    std::vector<place> d_places; ///< of each pilot

    // These describe the frame that is loaded.
    received_frame d_frame;
    grid_view<const float> d_cell_weights;
    ramp_finder::result d_ramp{};
    std::vector<sample> d_pilots, d_weighted_pilots;
    std::vector<float> d_weights;
    std::vector<spread_guess> d_ranking; ///< made when it is first needed
    grid_buffer<sample> d_full_fit, d_candidate;
    std::vector<sample> d_across, d_along;
};

} // namespace gr::gabor
