// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "kernels/base/require.h"
#include "kernels/base/simd.h"
#include "kernels/coding/bit_codec.h"
#include "kernels/coding/ldpc_code.h"

#include <algorithm>

namespace gr::gabor
{

namespace
{

const int16_t* checked_priors(const constellation& points, const soft_symbols& symbols,
                              const array<int16_t>& priors)
{
    require(symbols.values.size() >= simd::lanes, "there must be at least eight symbols");
    return checked(priors, symbols.values.size() * points.bits_per_symbol, "the priors");
}

array<int16_t> demap(const constellation& self, const soft_symbols& symbols,
                     const std::optional<array<int16_t>>& priors)
{
    require(symbols.values.size() >= simd::lanes, "there must be at least eight symbols");
    array<int16_t> llrs(symbols.values.size() * self.bits_per_symbol);
    if (priors)
        self.demap(symbols, checked_priors(self, symbols, *priors), llrs.mutable_data());
    else
        self.demap(symbols, llrs.mutable_data());
    return llrs;
}

soft_symbols posterior(const constellation& self, const soft_symbols& symbols,
                       const array<int16_t>& priors)
{
    soft_symbols result(symbols.values.size());
    self.posterior(symbols, checked_priors(self, symbols, priors), result);
    return result;
}

} // namespace

void bind_coding(py::module_& module)
{
    py::class_<soft_symbols>(module, "SoftSymbols")
        .def(py::init([](const array<sample>& values, const array<float>& variances) {
                 require(variances.size() > 0 && values.size() % variances.size() == 0,
                         "the variances do not fit the symbols");
                 soft_symbols symbols(values.size());
                 std::copy_n(values.data(), values.size(), symbols.values.begin());
                 symbols.set_variances(variances.data(), variances.size());
                 return symbols;
             }),
             "values"_a, "variances"_a)
        .def_property_readonly("values",
                               [](const soft_symbols& s) { return to_array(s.values); })
        .def_property_readonly(
            "variances", [](const soft_symbols& s) { return to_array(s.variances); });

    py::class_<constellation>(module, "Constellation")
        .def(py::init<int>(), "bits_per_symbol"_a)
        .def(
            "map",
            [](const constellation& self, const array<uint8_t>& bits) {
                array<sample> symbols(bits.size() / self.bits_per_symbol);
                self.map(bits.data(), symbols.size(), symbols.mutable_data());
                return symbols;
            },
            "bits"_a)
        .def(
            "decide",
            [](const constellation& self, const array<sample>& symbols) {
                array<uint8_t> bits(symbols.size() * self.bits_per_symbol);
                self.decide(symbols.data(), symbols.size(), bits.mutable_data());
                return bits;
            },
            "symbols"_a)
        .def("demap", &demap, "symbols"_a, "priors"_a)
        .def("posterior", &posterior, "symbols"_a, "priors"_a);
    module.attr("LLR_SCALE") = soft_scale;
    module.attr("LLR_CLIP") = soft_limit;

    py::class_<scheme>(module, "Scheme")
        .def("with_ldpc", &with_ldpc)
        .def_property_readonly("name", &scheme::name)
        .def_property_readonly("modulation",
                               [](const scheme& s) { return s.points.name; })
        .def_property_readonly("bits_per_symbol",
                               [](const scheme& s) { return s.points.bits_per_symbol; })
        .def_property_readonly("code", [](const scheme& s) { return s.code.name; });
    module.def("mcs_table", [] { return mcs_table; });

    py::class_<bit_codec>(module, "BitCodec")
        .def(py::init([](size_t symbols, const scheme& mcs) {
                 return std::make_unique<bit_codec>(symbols, mcs);
             }),
             "symbols"_a, "mcs"_a)
        .def_static(
            "with_ldpc_table",
            [](size_t symbols, int bits_per_symbol, const std::string& table) {
                const ldpc_graph graph(table);
                const size_t room = symbols * bits_per_symbol;
                return std::make_unique<bit_codec>(
                    symbols, bits_per_symbol, std::make_unique<ldpc_code>(graph, room),
                    graph.capacity(room));
            },
            "symbols"_a, "bits_per_symbol"_a, "table"_a)
        .def_readonly("capacity", &bit_codec::capacity)
        .def(
            "encode",
            [](bit_codec& self, const array<uint8_t>& bits) {
                array<sample> symbols(self.symbols);
                self.encode(bits.data(), bits.size(), symbols.mutable_data());
                return symbols;
            },
            "bits"_a)
        .def(
            "decode",
            [](bit_codec& self, const soft_symbols& symbols, bool hard) {
                self.reset();
                array<uint8_t> bits(self.capacity);
                self.decode(symbols, self.capacity, bits.mutable_data(), hard);
                return bits;
            },
            "symbols"_a, "hard"_a = false, "Decodes a full-length message.");
}

} // namespace gr::gabor
