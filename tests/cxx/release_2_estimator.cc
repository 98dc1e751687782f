// SPDX-License-Identifier: GPL-3.0-or-later
#include "fixtures.h"

// An estimator that is written against release 2's header uses its deprecated names.
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

namespace gr::gabor::test
{

namespace
{

/// It finds a flat channel, but its provisional estimate and the next are a quarter turn
/// off.
class late_estimator : public estimator
{
public:
    explicit late_estimator(size_t grid_cells) : estimator(grid_cells) {}

    channel_report estimate(const sample*, float, sample* channel) override
    {
        std::fill_n(channel, cells, sample(0, 1));
        return {0.01f, 0, unknown, unknown, {}, 0, unknown, true};
    }

    channel_report estimate_with(const frame_hints& hints, const sample* grid,
                                 float noise_variance, sample* channel) override
    {
        guesses = hints.may_ask_again || hints.is_branch || !hints.after_sync ? -100 : 0;
        return estimate(grid, noise_variance, channel);
    }

    bool guess_again(sample* channel, channel_report& report) override
    {
        report.provisional = false;
        std::fill_n(channel, cells, ++guesses == 2 ? sample(1) : sample(0, -1));
        return true;
    }

    int guesses = 0;
};

} // namespace

BOOST_FIXTURE_TEST_CASE(an_estimator_written_for_release_2_still_gets_its_guesses,
                        small_link)
{
    const auto own = std::make_shared<late_estimator>(layout.cells());
    const auto packet = bytes(20);
    const auto sent = send({1, 6, 20, 0, 0}, packet);
    std::vector<sample> frame(&sent[burst.lead_in + burst.preamble.size()], &sent.back());
    for (sample& value : frame)
        value *= std::sqrt(burst.frame_power) / 0.2f;

    const auto receiver = frames_with(own, 1);
    const decoded_frame& decoded =
        receiver->receive(frame.data(), {true},
                          [](const decoded_frame&, int passes) { return passes < 3; });
    BOOST_TEST(own->guesses == 2);
    BOOST_CHECK(decoded.status == frame_status::fragment && decoded.bytes == packet);
}

} // namespace gr::gabor::test
