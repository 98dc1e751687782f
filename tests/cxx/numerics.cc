// SPDX-License-Identifier: GPL-3.0-or-later
// Kernels against slow, obvious versions, on both the vector path and the plain one.
#include "fixtures.h"

#include "kernels/base/algebra.h"
#include "kernels/base/selection.h"
#include "kernels/base/simd.h"
#include "kernels/base/simd_bytes.h"
#include "kernels/channel/channel_emulator.h"
#include "kernels/coding/convolutional_code.h"
#include "kernels/coding/ldpc_code.h"
#include "kernels/estimation/modal_estimator.h"
#include "kernels/packet/checksum.h"
#include "kernels/sync/word_filter.h"

#include <boost/crc.hpp>

namespace gr::gabor::test
{
namespace
{

template <class Check>
void on_both_paths(Check check)
{
    for (bool plain : {true, false}) {
        simd::use_plain(plain);
        check();
    }
}

BOOST_AUTO_TEST_CASE(bytes_saturate_and_average_as_integers_do)
{
    using bytes = simd::bytes<16>;
    for (int a = INT8_MIN; a <= INT8_MAX; ++a)
        for (int b = INT8_MIN; b <= INT8_MAX; ++b) {
            const bytes::with_sign other = bytes::with_sign{} + int8_t(b);
            bytes::with_sign sum = bytes::with_sign{} + int8_t(a), difference = sum;
            auto mean = bytes::sizes(sum), rest = mean;
            simd::subtract_saturated(rest, bytes::sizes(other));
            bytes::sizes size;
            simd::absolute(other, size);
            BOOST_REQUIRE_EQUAL(int(size[1]), std::abs(b));
            bytes::with_sign turned = sum;
            simd::negate_where_negative(turned, other);
            BOOST_REQUIRE(turned[5] == int8_t(b < 0 ? -a : a));
            simd::add_saturated(sum, other);
            simd::subtract_saturated(difference, other);
            simd::average(mean, bytes::sizes(other));
            BOOST_REQUIRE(sum[3] == std::clamp(a + b, INT8_MIN, INT8_MAX) &&
                          difference[9] == std::clamp(a - b, INT8_MIN, INT8_MAX) &&
                          rest[6] == std::max(uint8_t(a) - uint8_t(b), 0) &&
                          mean[15] == (uint8_t(a) + uint8_t(b) + 1) / 2);
        }
}

BOOST_AUTO_TEST_CASE(a_selection_moves_its_places_and_no_others)
{
    for (const int gap : {1, 2, 4, 5, 6, 11}) { // between places that are left out
        std::vector<int> places;
        std::vector<sample> all, expected, expected_back;
        for (int i = 0; i < 50; ++i) {
            all.emplace_back(i + 1, -i);
            const bool is_chosen = i % gap != 0 || i == 20;
            expected_back.push_back(is_chosen ? all.back() : 0);
            if (is_chosen) {
                places.push_back(i);
                expected.push_back(all.back());
            }
        }
        std::vector<sample> chosen(places.size()), back(all.size());
        selection(places).take(all.data(), chosen.data());
        selection(places).put(chosen.data(), back.data());
        BOOST_CHECK(chosen == expected && back == expected_back);
    }
}

BOOST_AUTO_TEST_CASE(the_checksum_is_crc_32_however_the_bytes_are_cut)
{
    std::vector<uint8_t> bytes;
    for (size_t count = 0; count < 70; ++count) {
        boost::crc_32_type expected;
        expected.process_bytes(bytes.data(), count);
        for (size_t cut = 0; cut <= count; ++cut) {
            uint32_t sum = 0;
            for (const uint8_t byte : checksum()
                                          .add(bytes.data(), cut)
                                          .add(bytes.data() + cut, count - cut)
                                          .bytes())
                sum = sum << 8U | byte;
            BOOST_TEST(sum == expected.checksum());
        }
        bytes.push_back(uint8_t(count * count * 89 + 201));
    }
}

BOOST_FIXTURE_TEST_CASE(a_frequency_shift_is_a_product_with_a_tone, chance)
{
    constexpr double radians = -0.2345;
    const std::complex<double> first(0.6, -1.1);
    on_both_paths([&] {
        for (const size_t count : {0, 3, 64, 131, 40'001}) {
            const std::vector<sample> in = noise(count);
            std::vector<sample> out = in;
            shift_frequency(out.data(), first, radians, out.data(), count);
            double worst = 0;
            for (size_t i = 0; i < count; ++i)
                worst =
                    std::max(worst, std::abs(std::complex<double>(out[i]) -
                                             std::complex<double>(in[i]) * first *
                                                 std::polar(1.0, radians * double(i))));
            BOOST_TEST(worst < 1e-5);
        }
    });
}

BOOST_FIXTURE_TEST_CASE(misfits_keep_their_order_for_any_number_of_pilots, chance)
{
    const std::vector<sample> grid = noise(80), channel = noise(80);
    on_both_paths([&] {
        grid_layout layout{8, 10, 1, 1, {}, {}, {}, 1};
        std::vector<float> misfits;
        for (int count = 1; count < 28; ++count) {
            layout.pilot_cells.push_back(count * 37 % 80);
            layout.pilots.push_back(std::polar(1.0f, float(count)));
            layout.measure_misfits({grid.data(), layout.shape()},
                                   {channel.data(), layout.shape()}, misfits);
            for (int i = 0; i < count; ++i) {
                const int cell = layout.pilot_cells[i];
                BOOST_TEST(
                    std::abs(misfits.at(i) - std::norm(grid[cell] / layout.pilots[i] -
                                                       channel[cell])) < 1e-4f);
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(the_first_value_above_a_limit_is_found_in_any_place)
{
    for (size_t place = 0; place < 30; ++place)
        for (size_t first = 0; first <= 27; ++first) {
            std::vector<float> values(30, NAN);
            values[0] = 1;
            values[place] = 2;
            BOOST_TEST(simd::first_above(values.data(), first, 27, 1) ==
                       (place < first || place > 27 ? 27 : place));
        }
}

BOOST_FIXTURE_TEST_CASE(the_word_filter_is_a_correlation_with_the_whole_word, chance)
{
    constexpr size_t segment = 48;
    constexpr double radians = 0.03;
    const sample dc(0.5f, -0.2f);
    std::vector<sample> unit = noise(segment), word;
    for (const float sign : {1, 1, 1, -1, -1, 1, -1, 1, 1})
        for (const sample value : unit)
            word.push_back(sign * value / std::abs(value));
    const std::vector<sample> heard = noise(word.size() + 2 * segment);
    const auto slowly = [&](size_t delay, size_t length) {
        std::complex<double> total;
        for (size_t i = 0; i < length; ++i)
            total += std::complex<double>((heard[delay + i] - dc) * std::conj(word[i])) *
                     std::polar(1.0, -radians * double(delay + i));
        return sample(total);
    };
    on_both_paths([&] {
        word_filter filter(segment, tuned);
        const word_filter::pattern pattern = filter.learn(word);
        filter.load(&heard[segment], dc, radians);
        filter.filter(pattern);
        for (size_t delay = 0; delay <= 2 * segment; ++delay) {
            BOOST_TEST(std::abs(filter.output()[delay] - slowly(delay, word.size())) <
                       1e-3f);
            BOOST_TEST(std::abs(filter.early_part(pattern, delay) -
                                slowly(delay, 4 * segment)) < 1e-3f);
        }
    });
}

BOOST_FIXTURE_TEST_CASE(ldpc_corrects_errors_alike_in_vectors_of_any_width, chance)
{
    for (const size_t room : {1000, 2112, 7744}) {
        const ldpc_graph graph(graph_half);
        const std::vector<uint8_t> message = bytes(graph.capacity(room), 2);
        ldpc_code code(graph, room);
        std::vector<uint8_t> coded(code.codeword_bits(message.size())),
            decoded(message.size());
        code.encode(message.data(), message.size(), coded.data());
        std::vector<int16_t> soft;
        for (const uint8_t bit : coded) // at 3 dB, where one sign in twelve is wrong
            soft.push_back(int16_t(16 * (1 - 2 * bit + gaussian().real())));
        std::vector<std::vector<int16_t>> outputs;
        on_both_paths([&] {
            code.reset();
            code.decode(soft.data(), message.size(), decoded.data());
            BOOST_TEST(decoded == message);
            code.extrinsic(outputs.emplace_back(soft).data(), message.size());
        });
        BOOST_TEST(outputs[0] == outputs[1]);
    }
}

/// The code, straight from its octal generators.
std::vector<uint8_t> slow_encode(std::vector<uint8_t> bits, int outputs)
{
    bits.resize(bits.size() + 6);
    std::vector<uint8_t> coded;
    unsigned window = 0;
    for (uint8_t bit : bits) {
        window = window >> 1 | bit << 6;
        for (int c = 0; c < outputs; ++c)
            coded.push_back(
                uint8_t(__builtin_parity(window & std::array{0133u, 0171u, 0165u}[c])));
    }
    return coded;
}

long score(const std::vector<uint8_t>& coded, const std::vector<int16_t>& soft)
{
    long total = 0;
    for (size_t i = 0; i < coded.size(); ++i)
        total += coded[i] ? -soft[i] : soft[i];
    return total;
}

} // namespace

BOOST_FIXTURE_TEST_CASE(matrix_product_of_any_size, chance)
{
    on_both_paths([&] {
        for (size_t round = 0; round < 60; ++round) {
            const size_t rows = 1 + below(9), inner = 1 + below(9),
                         columns = 1 + below(70);
            std::vector<float> a(rows * inner), b(inner * columns), c(rows * columns);
            for (auto* matrix : {&a, &b})
                std::generate(matrix->begin(), matrix->end(),
                              [&] { return float(below(9)) - 4; });
            multiply({a.data(), inner}, {b.data(), columns}, c.data(), columns, rows,
                     inner, columns);
            for (size_t i = 0; i < c.size(); ++i) {
                float expected = 0;
                for (size_t k = 0; k < inner; ++k)
                    expected += a[i / columns * inner + k] * b[k * columns + i % columns];
                BOOST_REQUIRE_EQUAL(c[i], expected);
            }
        }
    });
}

BOOST_FIXTURE_TEST_CASE(walsh_hadamard_matches_its_definition, chance)
{
    on_both_paths([&] {
        for (size_t size = 1; size <= 256; size *= 2) {
            const auto in = noise(size), out = run(make_walsh_hadamard(size), in);
            for (size_t i = 0; i < size; ++i) {
                sample expected = 0;
                for (size_t k = 0; k < size; ++k)
                    expected += __builtin_parityl(i & k) ? -in[k] : in[k];
                BOOST_REQUIRE_SMALL(std::abs(out[i] - expected / std::sqrt(float(size))),
                                    1e-5f);
            }
        }
    });
}

BOOST_FIXTURE_TEST_CASE(decoders_match_a_search_of_all_codewords, chance)
{
    constexpr size_t count = 9;
    on_both_paths([&] {
        for (size_t round = 0; round < 40; ++round) {
            const int outputs = 2 + round % 2;
            convolutional_code code(outputs, count);
            std::vector<int16_t> soft((count + 6) * outputs);
            std::generate(soft.begin(), soft.end(),
                          [&] { return int16_t(below(255) - 127); });

            long best = -100000;
            std::vector<std::array<long, 2>> best_with(soft.size(), {best, best});
            for (unsigned message = 0; message < 1 << count; ++message) {
                std::vector<uint8_t> bits, fast(soft.size());
                for (size_t i = 0; i < count; ++i)
                    bits.push_back(message >> i & 1);
                const auto coded = slow_encode(bits, outputs);
                code.encode(bits.data(), count, fast.data());
                BOOST_REQUIRE(fast == coded);
                const long total = score(coded, soft);
                best = std::max(best, total);
                for (size_t i = 0; i < soft.size(); ++i)
                    best_with[i][coded[i]] = std::max(best_with[i][coded[i]], total);
            }

            std::vector<uint8_t> decoded(count);
            code.decode(soft.data(), count, decoded.data());
            BOOST_REQUIRE_EQUAL(score(slow_encode(decoded, outputs), soft), best);
            auto extrinsic = soft;
            code.extrinsic(extrinsic.data(), count);
            for (size_t i = 0; i < soft.size(); ++i)
                BOOST_REQUIRE_EQUAL(extrinsic[i],
                                    (best_with[i][0] - best_with[i][1] - 2 * soft[i]) *
                                        3 / 8);
        }
    });
}

BOOST_FIXTURE_TEST_CASE(long_saturated_messages_do_not_overflow_the_metrics, chance)
{
    on_both_paths([&] {
        const auto bits = bytes(20000, 2), coded = slow_encode(bits, 3);
        std::vector<int16_t> soft;
        for (size_t i = 0; i < coded.size(); ++i)
            soft.push_back(coded[i] != (i % 41 == 0) ? -254 : 254);
        convolutional_code code(3, bits.size());
        std::vector<uint8_t> decoded(bits.size());
        code.decode(soft.data(), bits.size(), decoded.data());
        BOOST_CHECK(decoded == bits);
        code.extrinsic(soft.data(), bits.size());
        for (size_t i = 0; i < coded.size(); ++i)
            BOOST_REQUIRE_EQUAL(soft[i] < 0, coded[i] == 1);
    });
}

BOOST_FIXTURE_TEST_CASE(linear_map_of_an_odd_size, chance)
{
    const auto matrix = noise(7 * 45), in = noise(7);
    std::vector<float> real, imag;
    for (sample entry : matrix) {
        real.push_back(entry.real());
        imag.push_back(entry.imag());
    }
    std::vector<sample> out(45);
    linear_map(real.data(), imag.data(), 7, 45).apply(in.data(), out.data());
    for (size_t o = 0; o < out.size(); ++o) {
        for (size_t i = 0; i < in.size(); ++i)
            out[o] -= in[i] * matrix[i * 45 + o];
        BOOST_REQUIRE_SMALL(std::abs(out[o]), 1e-5f);
    }
}

BOOST_FIXTURE_TEST_CASE(emulator_output_does_not_depend_on_the_pieces, small_link)
{
    const auto input = noise(40000);
    for (double clock_offset : {0.0, 1e-3, -1e-3}) {
        const auto emulate = [&](size_t longest_piece) {
            const drop rays{{1, 0, 1}, {{0, 1}, 3.3e-6, -0.4}, {0.1, 2048 / 4e5, 0.2}};
            channel_emulator channel(
                {4e5, {{1800, 25}}, clock_offset, 5},
                {true_channel(shape, transmit, receive)},
                {[&] { return std::vector<drop>{rays}; }, true, true});
            channel.dc_real = 0.1;
            channel.noise_variance = 0.01;
            channel.max_doppler_hz = 300;
            channel.carrier_offset_hz = 1234;
            std::vector<sample> output(channel.output_index(input.size()));
            size_t written = 0;
            for (size_t read = 0; read < input.size();) {
                const size_t count =
                    std::min(1 + below(longest_piece), input.size() - read);
                channel.push(&input[read], count);
                read += count;
                written +=
                    channel.pull(output.data() + written, 1 + below(2 * longest_piece));
            }
            channel.finish();
            BOOST_REQUIRE_EQUAL(written +
                                    channel.pull(output.data() + written, input.size()),
                                output.size());
            return output;
        };
        BOOST_CHECK(emulate(40) == emulate(100000));
    }
}

} // namespace gr::gabor::test
