// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_port.h"
#include "held_input.h"

namespace gr::gabor
{

/// The base of blocks that work frame by frame. It gathers a whole frame on every input,
/// calls process(), and writes out what that left on the outputs.
///
/// A frame's tags are moved to its first item, and tx_eob to its last. A frame_start tag
/// in the middle of a frame drops the part before it. Outputs after the first are
/// optional. A frame that is not of the longest kind says so in a length_class tag.
class frame_block : public gr::block
{
public:
    /// Drops the frames under way, as GNU Radio has those in the buffers. Parallel paths
    /// then begin with the same frame.
    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    frame_block(const std::string& name, const std::vector<port_shape>& inputs,
                const std::vector<port_shape>& outputs);

    /// `tags` holds the inputs' tags, and goes to the outputs. Returns false if there is
    /// nothing to send.
    virtual bool process(frame_tags& tags) = 0;
    /// Called between frames when input has run dry. Returns true to send the outputs.
    virtual bool idle() { return false; }
    /// Whether the block should end once it has nothing left to send.
    virtual bool exhausted() { return false; }

    /// Of the frame on the inputs.
    size_t length_class() const { return d_inputs[0].length_class; }
    const sample* in(size_t port) const { return d_inputs[port].frame.data(); }
    sample* out(size_t port) { return d_outputs[port].frame.data(); }

    /// Fills grids from an input for each antenna, from port `first` on, and the other
    /// way.
    void read_grids(size_t first, grid_view<sample> grids) const;
    void write_grids(grid_view<const sample> grids, size_t first);
    /// Makes the first output a frame of zeros without tags, and returns true.
    bool send_silence();

    bool d_runs_without_input = false;

private:
    size_t gather(size_t port, const sample* stream, size_t offset, size_t available);
    size_t scatter(size_t port, sample* stream, size_t offset, size_t room);
    bool next_frame();
    bool sending() const;

    std::vector<frame_port> d_inputs, d_outputs;
    size_t d_connected_outputs = 0;
    std::vector<size_t> d_consumed, d_produced;
    std::vector<held_input>
        d_held; ///< for each input; only a block without outputs holds any
    std::vector<gr::tag_t> d_found;
    frame_tags d_tags;
};

} // namespace gr::gabor
