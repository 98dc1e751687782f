// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "trellis.h"

#include <queue>
#include <vector>

namespace gr::gabor
{

/// Gives the messages of the convolutional code at rate 1/3 in the order of their
/// likelihood, for a CRC to choose from.
///
/// After one forward pass, each next path leaves an earlier one at a single step, and
/// follows the survivors from there back to the start: a tree-trellis search.
class list_viterbi
{
public:
    /// `priors` has a soft bit for each bit of a message.
    explicit list_viterbi(std::vector<int16_t> priors);

    /// `soft` is a whole codeword's, as for convolutional_code::decode().
    void start(const int16_t* soft);
    /// Writes the likeliest message that has not been given yet.
    void next(uint8_t* bits);

private:
    /// A path that is another one from `step` on, and comes there by the branch that
    /// lost.
    struct detour {
        int loss; ///< of metric, against the best path
        size_t path, step;
        bool operator<(const detour& other) const { return loss > other.loss; }
    };

    const std::vector<int16_t> d_priors;
    const size_t d_steps;
    /// [step][state]: by how much the branch from the upper state beats the one from the
    /// lower.
    std::vector<int> d_margins;
    std::vector<uint8_t> d_paths; ///< [path][step]: the state after that step
    std::priority_queue<detour> d_detours;
};

} // namespace gr::gabor
