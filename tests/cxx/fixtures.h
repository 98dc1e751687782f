// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Small stand-ins for the tables that Python designs.
#include "kernels/estimation/array_estimator.h"
#include "kernels/estimation/auto_estimator.h"
#include "kernels/estimation/smooth_refit.h"
#include "kernels/packet/packet_receiver.h"
#include "kernels/sync/synchronizer.h"

#include <boost/test/unit_test.hpp>

#include <cstdlib>
#include <fstream>
#include <random>

namespace gr::gabor::test
{

/// Tests are seeded. GABOR_FUZZ_SEED and GABOR_FUZZ_ROUNDS make a different or longer
/// run.
inline unsigned long setting(const char* name, unsigned long otherwise)
{
    const char* text = std::getenv(name);
    return text ? std::stoul(text) : otherwise;
}

/// The product's own table, of which each row begins with a name and a value.
inline tuning shipped_tuning()
{
    std::ifstream file(GABOR_TUNING_TABLE);
    tuning::table values;
    std::string row;
    for (std::getline(file, row); std::getline(file, row);)
        values[row.substr(0, row.find(','))] = std::stod(row.substr(row.find(',') + 1));
    return tuning(values);
}

struct chance {
    const tuning tuned = shipped_tuning();
    std::mt19937 engine{setting("GABOR_FUZZ_SEED", 1)};
    const size_t rounds = setting("GABOR_FUZZ_ROUNDS", 300);

    size_t below(size_t limit) { return engine() % limit; }
    sample gaussian(float deviation = 1)
    {
        std::normal_distribution<float> normal(0, float(M_SQRT1_2));
        return deviation * sample{normal(engine), normal(engine)};
    }
    std::vector<sample> noise(size_t count)
    {
        std::vector<sample> values(count);
        std::generate(values.begin(), values.end(), [this] { return gaussian(); });
        return values;
    }
    std::vector<uint8_t> bytes(size_t count, size_t limit = 256)
    {
        std::vector<uint8_t> values(count);
        std::generate(values.begin(), values.end(), [&] { return below(limit); });
        return values;
    }
};

inline std::vector<sample> run(const stage::sptr& kernel, const std::vector<sample>& in)
{
    BOOST_REQUIRE_EQUAL(in.size(), kernel->input_size);
    std::vector<sample> out(kernel->output_size);
    kernel->process(in.data(), out.data());
    return out;
}

/// A CP-OFDM link of 30 x 36 cells, so that no size is a multiple of a vector.
struct small_link : chance {
    static constexpr int subcarriers = 30, steps = 36, fft_size = 40, step = 50;

    const lattice shape{subcarriers, fft_size, step, steps};
    grid_layout layout{subcarriers, steps, 1e4, 1.25e-4, {}, {}, {}, 960};
    burst_layout burst{96, {}, {}, steps * step, 48, 0.6f, 4e5};
    std::vector<float> transmit = std::vector<float>(step, 1 / std::sqrt(float(step)));
    std::vector<float> receive = std::vector<float>(step);

    small_link()
    {
        std::fill_n(receive.begin() + 5, fft_size, std::sqrt(float(step)) / fft_size);
        for (int cell = 0; cell < subcarriers * steps; ++cell)
            if ((cell / subcarriers + 6 * (cell % subcarriers)) % 9 == 0) {
                layout.pilot_cells.push_back(cell);
                layout.pilots.push_back(std::polar(1.0f, float(below(7))));
            } else {
                layout.data_cells.push_back(cell);
            }
        float sign = 1;
        for (size_t k = 0; k < burst_layout::segments; ++k) {
            for (int i = 0; i < 48; ++i)
                burst.preamble.push_back(sign *
                                         std::polar(1.0f, float(M_PI * i * i / 48)));
            sign *= burst_layout::sign_changes[k % 8];
        }
    }

    static std::vector<float> cosines(int size, int count)
    {
        std::vector<float> modes;
        for (int k = 0; k < count; ++k)
            for (int i = 0; i < size; ++i)
                modes.push_back(float(std::cos(M_PI * k * (i + 0.5) / size) *
                                      std::sqrt((k ? 2.0 : 1.0) / size)));
        return modes;
    }

    pilot_lag lag(int across, int along) const
    {
        pilot_lag pairs{across, along, {}, {}};
        const std::vector<int>& cells = layout.pilot_cells;
        for (size_t a = 0; a < cells.size(); ++a)
            for (size_t b = 0; b < cells.size(); ++b)
                if (cells[b] % subcarriers - cells[a] % subcarriers == across &&
                    cells[b] / subcarriers - cells[a] / subcarriers == along) {
                    pairs.from.push_back(int(a));
                    pairs.to.push_back(int(b));
                }
        return pairs;
    }

    packet_layout packets() const
    {
        return {burst.postamble.empty() ? 1 : 2, {layout.spread}};
    }

    stage::sptr to_burst() const
    {
        std::vector<sample> background(layout.cells());
        for (size_t i = 0; i < layout.pilots.size(); ++i)
            background[layout.pilot_cells[i]] = layout.pilots[i];
        return make_chain(
            {make_fourier({32, 30}, false), make_scatter(layout.data_cells, background),
             make_modulator(shape, transmit), make_burst_former(burst, 0.2f)});
    }

    std::vector<sample> send(const frame_header& header,
                             const std::vector<uint8_t>& bytes)
    {
        std::vector<sample> symbols(layout.spread);
        frame_codec(packets()).encode(header, bytes.data(), symbols.data());
        return run(to_burst(), symbols);
    }

    smooth_basis::tables basis() const
    {
        return {subcarriers, steps, cosines(subcarriers, subcarriers),
                cosines(steps, 11)};
    }

    estimator::sptr channel_estimator() const
    {
        return std::make_shared<auto_estimator>(
            layout, basis(), std::array{lag(1, 3), lag(3, 0)}, std::nullopt, tuned);
    }

    std::shared_ptr<frame_receiver> frames(size_t antennas) const
    {
        std::vector<estimator::sptr> each(antennas);
        std::generate(each.begin(), each.end(), [this] { return channel_estimator(); });
        return frames_with(antennas == 1
                               ? each[0]
                               : std::make_shared<array_estimator>(layout, each, tuned),
                           antennas);
    }

    std::shared_ptr<frame_receiver> frames_with(const estimator::sptr& chosen,
                                                size_t antennas) const
    {
        const smooth_basis::tables modes = basis();
        return std::make_shared<frame_receiver>(
            make_repeat(make_demodulator(shape, receive), antennas), chosen,
            std::make_shared<symbol_detector>(
                layout, make_fourier({32, 30}, false), make_fourier({32, 30}, true),
                std::make_shared<leakage_canceller>(shape, transmit, receive, tuned),
                std::make_shared<smooth_refit>(layout, modes, tuned), tuned, antennas),
            frame_decoder(packets(), 0, tuned), tuned);
    }

    std::unique_ptr<packet_receiver> receiver(size_t antennas = 1, size_t threads = 1,
                                              double budget = 3) const
    {
        std::vector<frame_workers::receivers> each;
        while (each.size() < threads)
            each.push_back({frames(antennas)});
        return std::make_unique<packet_receiver>(
            std::make_shared<frame_workers>(each, iteration_budget(3, budget)),
            std::vector{burst}, tuned);
    }
};

struct small_link_with_postamble : small_link {
    small_link_with_postamble()
    {
        for (const sample value : burst.preamble)
            burst.postamble.push_back(std::conj(value));
    }
};

} // namespace gr::gabor::test
