// SPDX-License-Identifier: GPL-3.0-or-later
#include "turbo_loop.h"

namespace gr::gabor
{

namespace
{

class slicer : public soft_decoder
{
public:
    slicer(const constellation& points, const soft_symbols& first)
        : best(first), d_points(points), d_lowest_error(error_of(first))
    {
    }

    void decode(const soft_symbols& equalized) override
    {
        if (const float error = error_of(equalized); error < d_lowest_error) {
            d_lowest_error = error;
            best = equalized;
        }
    }

    void posterior(const soft_symbols& equalized, soft_symbols& out) override
    {
        d_points.posterior(equalized, nullptr, out);
    }

    soft_symbols best;

private:
    float error_of(const soft_symbols& symbols) const
    {
        return d_points.decision_error(symbols.values.data(), symbols.values.size());
    }

    const constellation& d_points;
    float d_lowest_error;
};

class message_decoder : public soft_decoder
{
public:
    message_decoder(bit_codec& codec, uint8_t* message)
        : d_codec(codec), d_message(message)
    {
        codec.reset();
    }

    void decode(const soft_symbols& equalized) override
    {
        d_codec.decode(equalized, d_codec.capacity, d_message);
    }
    void posterior(const soft_symbols& equalized, soft_symbols& out) override
    {
        d_codec.posterior(equalized, out);
    }

private:
    bit_codec& d_codec;
    uint8_t* d_message;
};

} // namespace

int run_turbo_loop(symbol_detector& detector, soft_decoder& decoder,
                   const stopping_rule& should_stop)
{
    int passes = 0;
    for (; !should_stop(passes); ++passes) {
        decoder.posterior(detector.symbols(), detector.posterior);
        detector.refine();
        decoder.decode(detector.symbols());
    }
    return passes;
}

soft_symbols detect_uncoded(symbol_detector& detector, const constellation& points,
                            int iterations)
{
    slicer decoder(points, detector.symbols());
    run_turbo_loop(detector, decoder, [=](int passes) { return passes >= iterations; });
    return std::move(decoder.best);
}

void detect_coded(symbol_detector& detector, bit_codec& codec, int iterations,
                  uint8_t* message)
{
    message_decoder decoder(codec, message);
    decoder.decode(detector.symbols());
    run_turbo_loop(detector, decoder, [&](int passes) {
        return passes >= iterations || codec.has_codeword();
    });
}

} // namespace gr::gabor
