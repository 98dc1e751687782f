// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_receiver.h"

namespace gr::gabor
{

namespace
{

enum class method : uint8_t {
    fit, ///< a channel estimate, with which the frame is equalized and decoded once
    second_fit,  ///< the same, unless it is in vain, or the turbo loop does as much
    search,      ///< several estimates, each of which is charged to the iteration budget
    header_list, ///< list decoding of the last header
    headerless_loop ///< the turbo loop, on a payload whose MCS is guessed
};

struct attempt {
    method how;
    /// It is made unless the frame has come at least this far.
    frame_status unless;
    fit_kind fit = fit_kind::full;
};

/// What the receiver tries, in order. If there is a header by then, earlier copies of the
/// frame are added, and the turbo loop follows.
constexpr attempt attempts[] = {
    {method::fit, frame_status::fragment, fit_kind::quick},
    {method::second_fit, frame_status::fragment, fit_kind::full},
    {method::header_list, frame_status::invalid_header},
    {method::headerless_loop, frame_status::invalid_header},
    {method::search, frame_status::invalid_header, fit_kind::alias},
    {method::search, frame_status::invalid_header, fit_kind::wiener},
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

const decoded_frame& frame_receiver::first_pass(const frame_hints& hints)
{
    d_detector->start(d_grid, d_channel, disturbance_of(d_report, d_grid.shape()));
    const decoded_frame& frame = d_decoder.read(d_detector->symbols());
    if (frame.status < frame_status::fragment)
        d_capacity = capacity(hints);
    return frame;
}

float frame_receiver::noise_variance() const
{
    return d_detector->combiner() ? d_detector->noise().variance
                                  : d_report.noise_variance;
}

/// It errs high. Noise that the pilots show and the preamble does not may be channel that
/// the estimate has missed, and that the turbo loop will find. So without the preamble's
/// noise there is no limit.
float frame_receiver::capacity(const frame_hints& hints) const
{
    if (!(hints.preamble_noise > 0))
        return INFINITY;
    const float missed = d_report.noise_variance / hints.preamble_noise;
    return d_detector->one_tap().capacity(noise_variance()) +
           std::log2(std::max(missed, 1.0f));
}

/// No estimate and no pass can help a frame that holds more than its channel can carry.
bool frame_receiver::is_hopeless() const
{
    return d_report.interference.empty() &&
           d_capacity < d_param.least_capacity * d_decoder.bits_per_symbol();
}

const decoded_frame& frame_receiver::receive(const sample* frame,
                                             const frame_hints& hints,
                                             const pass_allowance& may_have,
                                             const copy_source& earlier_copies)
{
    d_demodulator->process(frame, d_grid.data());
    d_estimator->begin_frame({d_grid, unknown, hints});

    int looped = 0, searched = 0;
    const auto passes_with = [&](int fits) {
        return looped + (fits + d_param.fits_per_pass - 1) / d_param.fits_per_pass;
    };
    const auto fits = [&](fit_kind kind, size_t rank) {
        return d_estimator->try_fit(kind, rank, d_channel, d_report);
    };
    const auto can_iterate = [&](const decoded_frame& failed) {
        return failed.status == frame_status::crc_error && may_have(failed, 1);
    };
    d_capacity = INFINITY;
    decoded_frame none;
    const decoded_frame* result = &none;
    for (const attempt& next : attempts) {
        if (result->status >= next.unless)
            continue;
        switch (next.how) {
        case method::fit:
            if (fits(next.fit, 0))
                result = &first_pass(hints);
            break;
        case method::second_fit:
            if (!is_hopeless() &&
                fits(can_iterate(*result) ? fit_kind::different : next.fit, 0))
                result = &first_pass(hints);
            break;
        case method::search:
            for (size_t rank = 0;
                 result->status < next.unless &&
                 !(d_capacity < d_param.search_capacity) &&
                 may_have(*result, passes_with(searched + 1)) && fits(next.fit, rank);
                 ++rank, ++searched)
                result = &first_pass(hints);
            break;
        case method::header_list:
            result = &d_decoder.read_from_list(d_detector->symbols());
            break;
        case method::headerless_loop:
            result = &d_decoder.iterate_for_header(*d_detector, may_have);
            looped = result->passes;
            break;
        }
    }
    bool has_hope = !is_hopeless();
    if (result->status == frame_status::crc_error && earlier_copies)
        if (const std::vector<int16_t> copies = earlier_copies(result->header);
            copies.size() == llrs().size()) {
            d_decoder.add_copies(d_detector->symbols(), copies);
            has_hope = true;
        }
    return d_decoder.iterate(*d_detector, passes_with(searched),
                             [&](const decoded_frame& failed, int passes) {
                                 return has_hope && may_have(failed, passes);
                             });
}

link_quality frame_receiver::quality() const
{
    return measure_quality(d_detector->one_tap(), noise_variance(), d_channel,
                           d_report.antenna_noise);
}

} // namespace gr::gabor
