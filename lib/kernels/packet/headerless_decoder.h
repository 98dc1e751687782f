// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_codec.h"
#include "kernels/base/tuning.h"
#include "kernels/equalization/turbo_loop.h"

namespace gr::gabor
{

struct headerless_decoder_parameters {
    tuning given;
    float bpsk_evidence = given["bpsk_evidence"];
    float least_snr_db = given["least_snr_db"];
};

/// The turbo loop's decoder for a frame whose header has not been read.
///
/// Only BPSK payloads outlast the header. One can be decoded without it, since a frame's
/// unused places hold zeros, which are part of a codeword too. Its symbols then serve as
/// pilots and are cancelled, and the header's become clear enough to read.
class headerless_decoder : public soft_decoder
{
public:
    headerless_decoder(frame_codec& codec, size_t list_size)
        : d_codec(codec), d_list_size(list_size)
    {
    }

    /// Whether the symbols are BPSK, and strong enough to be worth the passes.
    static bool is_promising(const soft_symbols& symbols,
                             const headerless_decoder_parameters& param);

    /// Guesses the code rate, for symbols whose header has failed.
    void start(const soft_symbols& equalized);
    void decode(const soft_symbols& equalized) override;
    void posterior(const soft_symbols& equalized, soft_symbols& out) override;

    std::optional<frame_header> header;

private:
    void decode_payload(const soft_symbols& equalized);

    frame_codec& d_codec;
    const size_t d_list_size;
    bit_codec* d_payload = nullptr;
    std::vector<uint8_t> d_bits;
};

} // namespace gr::gabor
