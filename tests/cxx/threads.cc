// SPDX-License-Identifier: GPL-3.0-or-later
// Everything that another thread may do to a running block, for ThreadSanitizer to watch.
#include "fixtures.h"

#include "blocks/burst_blocks.h"
#include "blocks/decoder_block.h"
#include "blocks/emulator_block.h"
#include "blocks/equalizer_blocks.h"
#include "blocks/estimator_block.h"
#include "blocks/frame_sync_block.h"
#include "blocks/meter_block.h"
#include "blocks/receiver_block.h"

#include <gnuradio/top_block.h>

#include <thread>

namespace gr::gabor::test
{
namespace
{

template <class Block, class... Arguments>
auto make(Arguments&&... arguments)
{
    return gnuradio::make_block_sptr<Block>(std::forward<Arguments>(arguments)...);
}

/// One transmitter and emulator, heard by the fused receiver and by the staged one.
struct running_link : small_link {
    static constexpr int mcs = 6;

    std::shared_ptr<synchronizer> make_sync() const
    {
        return std::make_shared<synchronizer>(std::vector{burst}, std::vector{shape},
                                              receive, tuned);
    }

    std::shared_ptr<channel_emulator> air = std::make_shared<channel_emulator>(
        emulator_settings{burst.sample_rate, {{burst.samples(), 0}}, 0, 1},
        std::vector{true_channel(shape, transmit, receive)},
        drop_plan{[] { return std::vector<drop>{{{1, 0, 0, 0}}}; }, true, false});
    std::shared_ptr<transmitter_block> tx = make<transmitter_block>(
        std::make_shared<packet_encoder>(packets()), mcs, 8, std::vector{to_burst()},
        burst_tagger({burst}, "", false));
    std::shared_ptr<receiver_block> fused =
        make<receiver_block>(make_sync(), receiver(1, 3), 1, true);
    std::shared_ptr<frame_sync_block> sync = make<frame_sync_block>(make_sync());
    std::shared_ptr<estimator_block> estimating =
        make<estimator_block>(std::vector{channel_estimator()}, subcarriers, unknown);
    std::shared_ptr<equalizer_block> equalizing =
        make<equalizer_block>(std::vector{layout}, false, unknown, tuned);
    std::shared_ptr<decoder_block> decoder =
        make<decoder_block>(packets(), std::vector{burst}, tuned);
    std::shared_ptr<meter_block> meter = make<meter_block>(layout.spread, 2, 10);
    gr::top_block_sptr top = gr::make_top_block("threads");

    running_link()
    {
        const auto emulator = make<emulator_block>(std::vector{air});
        const auto grids = make<stage_block>(
            "demodulator", std::vector{make_demodulator(shape, receive)}, 1, subcarriers);
        const auto symbols = make<stage_block>(
            "symbols",
            std::vector{make_chain({make_gather(layout.cells(), layout.data_cells),
                                    make_fourier({32, 30}, true)})},
            subcarriers, 1);
        const std::vector<gr::basic_block_sptr> chain{tx,         emulator, sync,   grids,
                                                      equalizing, symbols,  decoder};
        for (size_t i = 1; i < chain.size(); ++i)
            top->connect(chain[i - 1], 0, chain[i], 0);
        top->connect(emulator, 0, fused, 0);
        top->connect(grids, 0, estimating, 0);
        top->connect(estimating, 0, equalizing, 1);
        for (int port = 0; port < 2; ++port)
            top->connect(symbols, 0, meter, port);
    }
};

BOOST_FIXTURE_TEST_CASE(other_threads_may_send_set_and_read, running_link)
{
    const pmt::pmt_t pdu = pmt::cons(pmt::PMT_NIL, pmt::make_u8vector(150, 7));
    std::atomic<bool> done{false};
    const auto repeatedly = [&](auto body) {
        return std::thread([&done, body] {
            for (; !done; std::this_thread::sleep_for(std::chrono::microseconds(300)))
                body();
        });
    };
    top->start();
    std::thread threads[] = {repeatedly([&] { tx->send(pdu, 0.01); }),
                             repeatedly([&] { tx->post(keys().pdus, pdu); }),
                             repeatedly([&] {
                                 tx->set_mcs(mcs);
                                 air->noise_variance = 1e-5;
                                 air->carrier_offset_hz = 10;
                                 estimating->set_kernels({channel_estimator()});
                                 estimating->set_noise_variance(unknown);
                                 equalizing->set_noise_variance(unknown);
                                 equalizing->set_zero_forcing(false);
                                 tx->set_station(0);
                                 tx->set_queue_length(8);
                                 tx->set_after({to_burst()});
                                 fused->set_monitor_interval(2);
                                 decoder->set_ignored({});
                                 meter->set_window(5);
                                 meter->reset();
                             }),
                             repeatedly([&] {
                                 tx->counts(), fused->counts(), sync->counts(),
                                     decoder->counts(), meter->total(),
                                     fused->stations().each();
                             })};
    for (uint64_t round = 1; round <= 6; ++round) {
        while (std::min(fused->counts()["packets"], decoder->counts()["packets"]) <
               30 * round)
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        fused->set_workers(receiver(1, 1 + round % 3)->workers);
        if (round % 2) {
            top->lock();
            top->unlock();
        } else {
            top->stop();
            top->wait();
            top->start();
        }
    }
    done = true;
    for (std::thread& thread : threads)
        thread.join();
    tx->finish();
    top->wait();
    statistics sent = tx->counts();
    BOOST_TEST(sent["queued"] == 0);
    BOOST_TEST(sent["offered"] == sent["sent"] + sent["dropped"]);
    BOOST_TEST(fused->counts()["packets"] <= sent["sent"]);
}

} // namespace
} // namespace gr::gabor::test
