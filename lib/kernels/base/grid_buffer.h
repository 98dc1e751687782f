// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/grid_view.h>
#include <volk/volk_alloc.hh>

#include <vector>

namespace gr::gabor
{

/// A grid that owns its values, and passes for a view of them.
template <class Value>
class grid_buffer : public grid_view<Value>
{
public:
    explicit grid_buffer(grid_shape shape, Value fill = {})
        : d_storage(shape.size(), fill)
    {
        static_cast<grid_view<Value>&>(*this) = {d_storage.data(), shape};
    }

    grid_buffer(grid_buffer&&) noexcept = default;
    grid_buffer(const grid_buffer&) = delete;
    grid_buffer& operator=(const grid_buffer&) = delete;

private:
    volk::vector<Value> d_storage;
};

/// A map of the cells that may be absent, such as that of interference.
inline grid_view<const float> view_of(const std::vector<float>& map, grid_shape shape)
{
    return {map.empty() ? nullptr : map.data(), shape};
}

} // namespace gr::gabor
