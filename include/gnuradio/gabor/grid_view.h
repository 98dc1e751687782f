// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <type_traits>

namespace gr::gabor
{

/// A frame's time-frequency grid on one or more antennas: [antenna][step][subcarrier],
/// with the lowest frequency first.
struct grid_shape {
    size_t antennas = 1, steps = 0, subcarriers = 0;

    /// The cells of one antenna.
    size_t cells() const { return steps * subcarriers; }
    size_t size() const { return antennas * cells(); }
};

/// A grid whose values belong to someone else. An empty view stands for a grid that is
/// absent.
template <class Value>
class grid_view
{
public:
    grid_view() = default;
    grid_view(Value* values, grid_shape shape) : d_values(values), d_shape(shape) {}

    /// Any view can be passed as a read-only one.
    template <class Other, class = std::enable_if_t<std::is_same_v<const Other, Value>>>
    grid_view(const grid_view<Other>& other) : grid_view(other.data(), other.shape())
    {
    }

    bool empty() const { return d_values == nullptr; }
    const grid_shape& shape() const { return d_shape; }
    size_t size() const { return empty() ? 0 : d_shape.size(); }

    Value* data() const { return d_values; }
    Value* begin() const { return d_values; }
    Value* end() const { return d_values + size(); }

    /// Cell n * subcarriers + m is step n of subcarrier m.
    Value& operator[](size_t cell) const { return d_values[cell]; }

    grid_view antenna(size_t index) const
    {
        return {empty() ? nullptr : d_values + index * d_shape.cells(),
                {1, d_shape.steps, d_shape.subcarriers}};
    }

    /// These two are for a view of one antenna.
    Value* step(size_t index) const { return d_values + index * d_shape.subcarriers; }
    grid_view last_steps(size_t count) const
    {
        return {step(d_shape.steps - count), {1, count, d_shape.subcarriers}};
    }

private:
    Value* d_values = nullptr;
    grid_shape d_shape;
};

} // namespace gr::gabor
