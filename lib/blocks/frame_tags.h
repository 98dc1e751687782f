// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/packet/metadata.h"

#include <gnuradio/tags.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <vector>

namespace gr::gabor
{

/// The names of tags, metadata and ports. See docs/blocks.md.
struct names {
    using name = const pmt::pmt_t;
    name frame_start = pmt::intern("frame_start");
    name length_class = pmt::intern("length_class");
    name last_length_class = pmt::intern("last_length_class");
    name noise_variance = pmt::intern("noise_variance");
    name error_variance = pmt::intern("error_variance");
    name antenna_noise = pmt::intern("antenna_noise");
    name noise_covariance = pmt::intern("noise_covariance");
    name symbol_variance = pmt::intern("symbol_variance");
    name delay_spread_s = pmt::intern("delay_spread_s");
    name excised = pmt::intern("excised");
    name echoes = pmt::intern("echoes");
    name excised_db = pmt::intern("excised_db");
    name interference = pmt::intern("interference");
    name sample_index = pmt::intern("sample_index");
    name antenna_snr_db = pmt::intern("antenna_snr_db");
    name clock_set_back = pmt::intern("clock_set_back");
    name rx_mcs = pmt::intern("rx_mcs");
    name tx_mcs = pmt::intern("tx_mcs");
    name tx_sequence = pmt::intern("tx_sequence");
    name rx_time = pmt::intern("rx_time");
    name tx_time = pmt::intern("tx_time");
    name tx_sob = pmt::intern("tx_sob");
    name tx_eob = pmt::intern("tx_eob");
    name sequence = pmt::intern("sequence");
    name fragment = pmt::intern("fragment");
    name fragments = pmt::intern("fragments");
    name mcs = pmt::intern("mcs");
    name pdus = pmt::intern("pdus");
    name failed = pmt::intern("failed");
    name channel = pmt::intern("channel");
    name symbols = pmt::intern("symbols");
};

inline const names& keys()
{
    static const names all;
    return all;
}

/// The tags that travel with one frame, on its first item.
class frame_tags
{
public:
    using entry = std::pair<pmt::pmt_t, pmt::pmt_t>;

    /// Null if there is no such tag.
    pmt::pmt_t find(const pmt::pmt_t& key) const
    {
        for (const auto& [name, value] : entries)
            if (name == key)
                return value;
        return {};
    }

    float number(const pmt::pmt_t& key, float otherwise) const
    {
        const pmt::pmt_t value = find(key);
        return value && pmt::is_real(value) ? float(pmt::to_double(value)) : otherwise;
    }

    long whole_number(const pmt::pmt_t& key, long otherwise) const
    {
        const pmt::pmt_t value = find(key);
        return value && pmt::is_integer(value) ? pmt::to_long(value) : otherwise;
    }
    /// The longest frame, 0, needs no tag.
    size_t length_class(const pmt::pmt_t& key = keys().length_class) const
    {
        return whole_number(key, 0);
    }
    void set_length_class(size_t value, const pmt::pmt_t& key = keys().length_class)
    {
        erase(key);
        if (value > 0)
            set(key, pmt::from_long(long(value)));
    }

    /// Null unless the tag has so many values.
    const float* values(const pmt::pmt_t& key, size_t count) const
    {
        const pmt::pmt_t value = find(key);
        size_t size = 0;
        const float* found = value && pmt::is_f32vector(value)
                                 ? pmt::f32vector_elements(value, size)
                                 : nullptr;
        return size == count ? found : nullptr;
    }
    const sample* complex_values(const pmt::pmt_t& key, size_t count) const
    {
        const pmt::pmt_t value = find(key);
        size_t size = 0;
        const sample* found = value && pmt::is_c32vector(value)
                                  ? pmt::c32vector_elements(value, size)
                                  : nullptr;
        return size == count ? found : nullptr;
    }

    /// What a frame sync has told. It lasts as long as the tags.
    frame_hints hints(size_t count, size_t subcarriers) const
    {
        return {bool(find(keys().sample_index)), values(keys().excised, count),
                std::pow(10.0f, number(keys().excised_db, -200) / 10),
                values(keys().echoes, 2 * subcarriers)};
    }
    void erase(const pmt::pmt_t& key)
    {
        entries.erase(std::remove_if(entries.begin(), entries.end(),
                                     [&](const entry& e) { return e.first == key; }),
                      entries.end());
    }

    void set(const pmt::pmt_t& key, pmt::pmt_t value)
    {
        erase(key);
        entries.emplace_back(key, std::move(value));
    }

    /// An unknown figure gets no tag.
    void set(const pmt::pmt_t& key, double value)
    {
        if (!std::isnan(value))
            set(key, pmt::from_double(value));
    }

    void set(const pmt::pmt_t& key, int64_t value) { set(key, pmt::from_long(value)); }
    void set(const pmt::pmt_t& key, const std::string& name)
    {
        set(key, pmt::intern(name));
    }

    /// An empty list takes the tag away.
    void set(const pmt::pmt_t& key, const std::vector<float>& list)
    {
        if (list.empty())
            erase(key);
        else
            set(key, pmt::init_f32vector(list.size(), list));
    }
    void set(const metadata& figures)
    {
        entries.reserve(entries.size() + figures.entries.size());
        // Their names are literals, and interning one takes longer than the rest.
        thread_local std::unordered_map<const char*, pmt::pmt_t> interned;
        for (const auto& [name, figure] : figures.entries) {
            pmt::pmt_t& key = interned[name];
            key = key ? key : pmt::intern(name);
            std::visit([&](const auto& value) { set(key, value); }, figure);
        }
    }

    std::vector<entry> entries;
};

} // namespace gr::gabor
