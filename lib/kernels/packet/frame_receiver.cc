// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_receiver.h"

namespace gr::gabor
{

namespace
{

/// One kind of channel estimate, with which the frame is equalized and decoded once.
struct attempt {
    fit_kind fit;
    /// It is made unless the frame has come at least this far.
    frame_status unless;
    /// It has several ranks, and each is charged to the iteration budget.
    bool is_search;
};

/// What the receiver tries, in order. The turbo loop follows, if there is a header by
/// then.
constexpr attempt attempts[] = {
    {fit_kind::quick, frame_status::fragment, false},
    {fit_kind::full, frame_status::fragment, false},
    {fit_kind::alias, frame_status::invalid_header, true},
    {fit_kind::wiener, frame_status::invalid_header, true},
};

} // namespace

frame_receiver::frame_receiver(stage::sptr demodulator, estimator::sptr channel_estimator,
                               std::shared_ptr<symbol_detector> source,
                               frame_decoder decoder, const tuning& tuned)
    : d_param{tuned.of("frame_receiver")}, d_demodulator(std::move(demodulator)),
      d_estimator(std::move(channel_estimator)), d_detector(std::move(source)),
      d_decoder(std::move(decoder)), d_grid(d_detector->shape()),
      d_channel(d_grid.shape())
{
    require(d_estimator->cells == d_grid.size() &&
                d_demodulator->output_size == d_grid.size(),
            "the receiver's parts have different grids");
}

frame_status frame_receiver::first_pass()
{
    d_detector->start(d_grid, d_channel, disturbance_of(d_report, d_grid.shape()));
    return d_decoder.read(d_detector->symbols()).status;
}

const decoded_frame& frame_receiver::receive(const sample* frame,
                                             const frame_hints& hints,
                                             const pass_allowance& may_have)
{
    d_demodulator->process(frame, d_grid.data());
    d_estimator->begin_frame({d_grid, unknown, hints});

    const auto passes_for = [this](int fits) {
        return (fits + d_param.fits_per_pass - 1) / d_param.fits_per_pass;
    };
    frame_status status = frame_status::header_error;
    int charged_fits = 0;
    for (const attempt& next : attempts)
        for (size_t rank = 0; status < next.unless; ++rank) {
            const bool is_allowed =
                next.is_search ? may_have(passes_for(charged_fits + 1)) : rank == 0;
            if (!is_allowed || !d_estimator->try_fit(next.fit, rank, d_channel, d_report))
                break;
            charged_fits += next.is_search;
            status = first_pass();
        }
    return d_decoder.iterate(*d_detector, passes_for(charged_fits), may_have);
}

link_quality frame_receiver::quality() const
{
    const float noise =
        d_detector->combiner() ? d_detector->noise().variance : d_report.noise_variance;
    return measure_quality(d_detector->one_tap(), noise, d_channel,
                           d_report.antenna_noise);
}

} // namespace gr::gabor
