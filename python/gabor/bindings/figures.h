// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arrays.h"
#include "kernels/packet/metadata.h"

namespace gr::gabor
{

inline py::dict to_dict(const metadata& figures)
{
    py::dict result;
    for (const auto& [name, figure] : figures.entries)
        result[name] = figure;
    return result;
}

} // namespace gr::gabor
