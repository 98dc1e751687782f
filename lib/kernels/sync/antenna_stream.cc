// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_stream.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace gr::gabor
{

antenna_stream::antenna_stream(size_t capacity, size_t hop, double band,
                               const tuning& tuned)
    : d_param{tuned.of("antenna_stream")}, d_cleaner(hop, band, tuned),
      d_history(capacity), d_clean(capacity)
{
}

void antenna_stream::reset(int64_t index, size_t silence)
{
    d_cleaner.reset(index);
    d_stored = silence;
    d_first = index - int64_t(silence);
    std::fill_n(d_history.begin(), silence, sample());
    d_has_copy = false;
}

void antenna_stream::make_room(size_t count, int64_t search_from, int64_t keep)
{
    if (d_stored + count <= d_history.size())
        return;
    const auto block = int64_t(2 * d_cleaner.hop);
    keep -= (keep - d_first) % 8; // so the search's blocks stay aligned with cache lines
    d_has_copy &= d_cleaner.energy_cut(search_from - block, INT64_MAX) != 0;
    std::memmove(d_history.data(), at(keep), (end() - keep) * sizeof(sample));
    if (d_has_copy)
        std::memmove(&d_clean[search_from - keep], clean_at(search_from),
                     (end() - search_from) * sizeof(sample));
    d_cleaner.forget_before(keep - block);
    d_stored = end() - keep;
    d_first = keep;
    d_history.resize(std::max(d_history.size(), d_stored + count));
    d_clean.resize(d_history.size());
}

int64_t antenna_stream::store(const sample* samples, size_t count, int64_t search_from,
                              int64_t frames_from)
{
    search_from = std::min(search_from, d_cleaner.needed());
    make_room(count, search_from, std::max(d_first, std::min(search_from, frames_from)));
    simd::run([=, to = d_history.data() + d_stored] { simd::copy(samples, count, to); });
    if (d_has_copy)
        std::copy_n(samples, count, d_clean.data() + d_stored);
    d_stored += count;

    const auto copy_for_cleaning = [&] {
        if (!std::exchange(d_has_copy, true))
            std::copy_n(at(search_from), end() - search_from,
                        &d_clean[search_from - d_first]);
        return d_clean.data();
    };
    return d_cleaner.advance(d_history.data(), std::ref(copy_for_cleaning), d_first,
                             end());
}

bool antenna_stream::had_peaks(int64_t first, const sample* frame, size_t count) const
{
    // A tone very near the carrier passes for DC, but has turned by the frame's end.
    const size_t last = std::min(count, 4 * d_cleaner.hop);
    const sample* tail = frame + count - last;
    if (std::norm(sum(tail, last)) >
        d_param.slow_tone_share * float(last) * energy(tail, last))
        return true;
    const float cut = d_cleaner.energy_cut(first, first + int64_t(count));
    return cut > 0 && cut > d_param.min_cut_energy * energy(frame, count);
}

} // namespace gr::gabor
