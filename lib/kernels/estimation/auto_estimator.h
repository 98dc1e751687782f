// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"
#include "kernels/interference/interference_search.h"
#include "multi_fit_estimator.h"
#include "pilot_fit.h"

namespace gr::gabor
{

struct auto_estimator_parameters {
    tuning given;
    int max_searches = given["max_searches"];
    float min_improvement = given["min_improvement"];
    float quiet_noise = given["quiet_noise"];
    float fine_noise = given["fine_noise"];
    float unexplained_power = given["unexplained_power"];
    float blind_residual = given["blind_residual"];
    float assumed_noise = given["assumed_noise"];
    float hit_excess = given["hit_excess"];
    float confirmed_share = given["confirmed_share"];
    float confirmed_ratio = given["confirmed_ratio"];
    float fade_floor = given["fade_floor"];
};

/// srh-auto: an estimator that needs nothing but the frame itself, and ignores a stated
/// noise variance. It fits the pilots, looks for interference, and fits again with less
/// weight on the cells that are hit.
class auto_estimator : public multi_fit_estimator
{
    const auto_estimator_parameters d_param;

public:
    /// The arguments are pilot_fit's.
    auto_estimator(const grid_layout& layout, const smooth_basis::tables& modes,
                   std::array<pilot_lag, 2> lags, std::optional<spread_shapes> shapes,
                   const tuning& tuned);

    void begin_frame(const received_frame& frame) override;
    bool try_fit(fit_kind kind, size_t rank, grid_view<sample> channel,
                 channel_report& report) override;

private:
    bool has_interference() const
    {
        return current_frame().hints.excised || !d_excess.empty();
    }
    bool quick_fit(grid_view<sample> channel, channel_report& report);
    void full_fit(grid_view<sample> channel, channel_report& report);
    fit_errors weighted_fit(grid_view<sample> channel);
    bool find_interference(grid_view<const sample> channel, const fit_errors& errors);
    bool pilots_confirm() const;
    void accept_search();
    void describe(grid_view<const sample> channel, const fit_errors& errors,
                  channel_report& report) const;
    void describe_interference(grid_view<const sample> channel,
                               channel_report& report) const;

    pilot_fit d_fit;
    interference_search d_search;
    std::vector<float> d_excess; ///< what the search has found; empty if nothing
    float d_level = 1;           ///< the power of a cell that is not hit
    grid_buffer<float> d_weights;
    std::vector<float> d_misfits; ///< of each pilot
};

} // namespace gr::gabor
