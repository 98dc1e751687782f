// SPDX-License-Identifier: GPL-3.0-or-later
#include "mcs.h"

#include <cctype>

namespace gr::gabor
{

std::string scheme::name() const
{
    return std::string(points.name).append("-").append(code.name);
}

scheme with_ldpc(const scheme& mcs)
{
    for (const code_rate* code :
         {&ldpc_third, &ldpc_half, &ldpc_two_thirds, &ldpc_three_quarters})
        if (code->name == std::string("ldpc-").append(mcs.code.name))
            return {mcs.points, *code};
    return mcs;
}

std::optional<int> find_mcs(std::string name)
{
    for (char& letter : name)
        letter = char(std::tolower(static_cast<unsigned char>(letter)));
    for (int mcs = 0; mcs < mcs_count; ++mcs)
        if (name == mcs_table[mcs].name())
            return mcs;
    return {};
}

} // namespace gr::gabor
