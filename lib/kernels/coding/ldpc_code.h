// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "error_code.h"
#include "ldpc_decoder.h"

namespace gr::gabor
{

/// A base graph's code, fitted to any room: message bits that it has to spare are zeros
/// and are not sent, and neither are some parity bits. A codeword is the parity columns,
/// as the decoder holds them, and then the message.
class ldpc_code : public error_code
{
public:
    ldpc_code(const ldpc_graph& graph, size_t room);

    size_t codeword_bits(size_t count) const override { return d_sums.size() + count; }
    size_t source(size_t sent) const override;
    bool is_ranked() const override { return true; }

    void encode(const uint8_t* bits, size_t count, uint8_t* codeword) override;
    void reset() override;
    void decode(const int16_t* soft, size_t count, uint8_t* bits) override;
    void extrinsic(int16_t* soft, size_t count) override;
    bool is_settled() const override { return d_settled; }

private:
    /// Calls visit(beliefs, first bit, bits) for each column's part of the codeword.
    template <class Visit>
    void for_columns(size_t count, Visit visit);
    void run_decoder(const int16_t* soft, size_t count);

    ldpc_decoder d_decoder;
    const size_t d_sent_parity;
    std::vector<uint8_t> d_bits, d_sums; ///< [column][Z] and [row][Z]
    bool d_settled = false;
    bool d_decoded = false; ///< since the last extrinsic()
};

} // namespace gr::gabor
