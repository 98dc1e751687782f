// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

namespace gr::gabor
{

/// The receiver's tuned thresholds by name, such as "pilot_fit.max_freedom". Python fills
/// it from python/gabor/kernels/tuning.csv, which gives each one's meaning, its unit and
/// the benchmark that judges it. A kernel copies its own into a parameter struct when it
/// is built.
class tuning
{
public:
    using table = std::map<std::string, double>;

    /// Converts to the type of the field that it fills.
    struct entry {
        double value;

        template <class Field>
        operator Field() const
        {
            return Field(value);
        }
    };

    explicit tuning(table values)
        : d_values(std::make_shared<const table>(std::move(values)))
    {
    }

    /// The thresholds of one kernel, under their short names.
    tuning of(const std::string& kernel) const
    {
        tuning part = *this;
        part.d_prefix = kernel + ".";
        return part;
    }

    entry operator[](const char* name) const
    {
        const auto found = d_values->find(d_prefix + name);
        if (found == d_values->end())
            throw std::invalid_argument("the tuning has no " + d_prefix + name);
        return {found->second};
    }

private:
    std::shared_ptr<const table> d_values;
    std::string d_prefix;
};

} // namespace gr::gabor
