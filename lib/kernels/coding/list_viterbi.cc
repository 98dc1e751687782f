// SPDX-License-Identifier: GPL-3.0-or-later
#include "list_viterbi.h"

#include "convolutional_code.h"
#include "kernels/base/simd.h"

#include <array>

namespace gr::gabor
{

using trellis::butterflies;
using trellis::states;

namespace
{

constexpr int unreachable = -16'777'216;

} // namespace

list_viterbi::list_viterbi(std::vector<int16_t> priors)
    : d_priors(std::move(priors)), d_steps(d_priors.size() + convolutional_code::tail),
      d_margins(d_steps * states)
{
}

void list_viterbi::start(const int16_t* soft)
{
    d_paths.clear();
    d_detours = {};
    simd::run([&] {
        std::array<int, states> now, next;
        now.fill(unreachable);
        now[0] = 0;
        for (size_t step = 0; step < d_steps; ++step, soft += 3) {
            const int prior = step < d_priors.size() ? d_priors[step] : 0;
            int* margins = &d_margins[step * states];
            for (size_t j = 0; j < butterflies; ++j) {
                const auto& signs = trellis::signs.of;
                const int metric =
                    signs[0][j] * soft[0] + signs[1][j] * soft[1] + signs[2][j] * soft[2];
                const int low = now[j], high = now[j + butterflies];
                next[2 * j] = std::max(low + metric, high - metric) + prior;
                next[2 * j + 1] = std::max(low - metric, high + metric) - prior;
                margins[2 * j] = high - low - 2 * metric;
                margins[2 * j + 1] = high - low + 2 * metric;
            }
            now = next;
        }
    });
}

void list_viterbi::next(uint8_t* bits)
{
    const size_t number = d_paths.size() / d_steps;
    d_paths.resize(d_paths.size() + d_steps);
    uint8_t* path = &d_paths[number * d_steps];
    const auto state_before = [&](size_t step, bool by_loser) {
        const bool is_upper = (d_margins[step * states + path[step]] > 0) != by_loser;
        return uint8_t(path[step] / 2 + (is_upper ? butterflies : 0));
    };

    size_t step = d_steps - 1;
    int loss = 0;
    if (number > 0) {
        const detour best = d_detours.top();
        d_detours.pop();
        std::copy_n(&d_paths[best.path * d_steps], d_steps, path);
        path[best.step - 1] = state_before(best.step, true);
        step = best.step - 1;
        loss = best.loss;
    }
    for (; step > 0; --step) {
        if (step >=
            convolutional_code::tail) // before that, only one branch leads to a state
            d_detours.push(
                {loss + std::abs(d_margins[step * states + path[step]]), number, step});
        path[step - 1] = state_before(step, false);
    }
    std::transform(path, path + d_priors.size(), bits,
                   [](uint8_t state) { return state & 1U; });
}

} // namespace gr::gabor
