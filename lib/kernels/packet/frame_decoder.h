// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "headerless_decoder.h"
#include "iteration_budget.h"

#include <functional>

namespace gr::gabor
{

/// A frame whose CRC holds is a fragment; only the packet assembler says `packet` or
/// `duplicate`.
enum class frame_status : uint8_t {
    header_error,
    invalid_header,
    crc_error,
    fragment,
    packet,
    ignored,
    duplicate
};

struct decoded_frame {
    frame_status status = frame_status::header_error;
    frame_header header;        ///< if has_header()
    std::vector<uint8_t> bytes; ///< likewise, and right only if the CRC held
    size_t packet_bytes = 0;    ///< of all its packet's fragments together
    bool is_last = false;       ///< of them
    int passes = 0;             ///< of the detector, after its first

    bool has_header() const { return status >= frame_status::crc_error; }
    pass_account account() const
    {
        return has_header() ? pass_account(header.station) : std::nullopt;
    }
};

struct frame_decoder_parameters {
    tuning given;
    size_t header_list = given["header_list"];
};

/// Whether a frame may have so many passes after its first.
using pass_allowance = std::function<bool(const decoded_frame& frame, int passes)>;

/// From one frame's data symbols to its header and bytes. It remembers no other frame.
class frame_decoder : soft_decoder
{
public:
    frame_decoder(packet_layout layout, size_t length_class, const tuning& tuned);

    /// Header and payload from a first pass. The result lasts until the next call.
    const decoded_frame& read(const soft_symbols& symbols);
    // The rest go on with the frame just read.

    /// After a header error: tries the next likeliest headers.
    const decoded_frame& read_from_list(const soft_symbols& symbols);
    /// If there is still none: runs the turbo loop without a header, until it can be
    /// read.
    const decoded_frame& iterate_for_header(symbol_detector& source,
                                            const pass_allowance& may_have);
    /// After a CRC error: decodes again, from now on with the llrs() of earlier copies
    /// added.
    const decoded_frame& add_copies(const soft_symbols& symbols,
                                    const std::vector<int16_t>& copies);
    /// The channel's LLRs in the last pass, of a frame whose payload has been decoded.
    const std::vector<int16_t>& llrs()
    {
        return d_codec.payload_codec(d_frame.header.mcs).heard();
    }

    /// Runs the turbo loop on the frame just read from `source`, while its CRC fails. The
    /// frame has had `spent` passes already.
    const decoded_frame& iterate(symbol_detector& source, int spent,
                                 const pass_allowance& may_have);

    size_t symbols() const { return d_codec.symbols; }
    /// The bits of that frame's payload for each symbol. Without a header it is the least
    /// that a full frame can have.
    float bits_per_symbol() const;

    /// Of this station's frames, it reads the header alone.
    std::optional<uint16_t> ignored;

private:
    const decoded_frame& take_header(const std::optional<frame_header>& header,
                                     const soft_symbols& symbols);
    void decode(const soft_symbols& equalized) override;
    void posterior(const soft_symbols& equalized, soft_symbols& out) override;

    const frame_decoder_parameters d_param;
    const headerless_decoder_parameters d_headerless;
    frame_codec d_codec;

    decoded_frame d_frame;
};

} // namespace gr::gabor
