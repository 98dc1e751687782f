// SPDX-License-Identifier: GPL-3.0-or-later
#include "headerless_decoder.h"

#include "kernels/base/algebra.h"

namespace gr::gabor
{

namespace
{

constexpr int bpsk_third = 0, bpsk_half = 1; // in mcs_table

} // namespace

bool headerless_decoder::is_promising(const soft_symbols& symbols,
                                      const headerless_decoder_parameters& param)
{
    float excess = 0, scatter = 0, precision = 0;
    for (size_t i = 0; i < symbols.values.size(); ++i) {
        const sample value = symbols.values[i];
        const float on_real_axis =
            value.real() * value.real() - value.imag() * value.imag();
        excess += on_real_axis;
        scatter += on_real_axis * on_real_axis;
        precision += 1 / symbols.variances[i];
    }
    return excess > param.bpsk_evidence * std::sqrt(scatter) &&
           decibels(precision / float(symbols.values.size())) > param.least_snr_db;
}

/// Rate 1/2 is taken only if it gives a codeword at once. Otherwise the lower rate is the
/// one that has a chance.
void headerless_decoder::start(const soft_symbols& equalized)
{
    for (const int mcs : {bpsk_half, bpsk_third}) {
        d_payload = &d_codec.payload_codec(mcs);
        d_payload->reset();
        decode_payload(equalized);
        if (d_payload->has_codeword())
            return;
    }
}

void headerless_decoder::decode_payload(const soft_symbols& equalized)
{
    d_bits.resize(d_payload->capacity);
    d_payload->decode(equalized, d_payload->capacity, d_bits.data());
}

void headerless_decoder::decode(const soft_symbols& equalized)
{
    header = d_codec.decode_header(equalized);
    if (!header)
        header = d_codec.list_decode_header(d_list_size);
    if (!header)
        decode_payload(equalized);
}

void headerless_decoder::posterior(const soft_symbols& equalized, soft_symbols& out)
{
    d_payload->posterior(equalized, out);
    d_codec.unread_header_posterior(out);
}

} // namespace gr::gabor
