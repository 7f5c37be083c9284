#include "hjmad/problem/formula/functions.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numbers>

namespace hjmad::formula {
namespace {

double square(double a) { return a * a; }
double one(double /*a*/, double /*b*/) { return 1; }
double minus_one(double /*a*/, double /*b*/) { return -1; }

// Small powers are products. The derived parameters of stored runs rest on that rounding.
double power(double a, double b) {
  if (b == 2) return a * a;
  if (b == 3) return a * a * a;
  if (b == 4) return a * a * a * a;
  if (b == 5) return a * a * a * a * a;
  return std::pow(a, b);
}
double power_by_base(double a, double b) { return b == 2 ? 2 * a : b * std::pow(a, b - 1); }
double power_by_exponent(double a, double b) { return std::log(a) * std::pow(a, b); }

constexpr auto named = std::to_array<Function>({
    {"sqrt", 1, [](double a, double) { return std::sqrt(a); }, {[](double a, double) {
       return 0.5 / std::sqrt(a);
     }}},
    {"cbrt", 1, [](double a, double) { return std::cbrt(a); }, {[](double a, double) {
       return 1 / (3 * square(std::cbrt(a)));
     }}},
    {"exp", 1, [](double a, double) { return std::exp(a); }, {[](double a, double) {
       return std::exp(a);
     }}},
    {"ln", 1, [](double a, double) { return std::log(a); }, {[](double a, double) {
       return 1 / a;
     }}},
    {"log", 1, [](double a, double) { return std::log(a); }, {[](double a, double) {
       return 1 / a;
     }}},
    {"log10", 1, [](double a, double) { return std::log10(a); }, {[](double a, double) {
       return 1 / (a * std::numbers::ln10);
     }}},
    {"log2", 1, [](double a, double) { return std::log2(a); }, {[](double a, double) {
       return 1 / (a * std::numbers::ln2);
     }}},
    {"sin", 1, [](double a, double) { return std::sin(a); }, {[](double a, double) {
       return std::cos(a);
     }}},
    {"cos", 1, [](double a, double) { return std::cos(a); }, {[](double a, double) {
       return -std::sin(a);
     }}},
    {"tan", 1, [](double a, double) { return std::tan(a); }, {[](double a, double) {
       return 1 / square(std::cos(a));
     }}},
    {"asin", 1, [](double a, double) { return std::asin(a); }, {[](double a, double) {
       return 1 / std::sqrt(1 - a * a);
     }}},
    {"acos", 1, [](double a, double) { return std::acos(a); }, {[](double a, double) {
       return -1 / std::sqrt(1 - a * a);
     }}},
    {"atan", 1, [](double a, double) { return std::atan(a); }, {[](double a, double) {
       return 1 / (1 + a * a);
     }}},
    {"sinh", 1, [](double a, double) { return std::sinh(a); }, {[](double a, double) {
       return std::cosh(a);
     }}},
    {"cosh", 1, [](double a, double) { return std::cosh(a); }, {[](double a, double) {
       return std::sinh(a);
     }}},
    {"tanh", 1, [](double a, double) { return std::tanh(a); }, {[](double a, double) {
       return 1 / square(std::cosh(a));
     }}},
    {"asinh", 1, [](double a, double) { return std::asinh(a); }, {[](double a, double) {
       return 1 / std::hypot(1.0, a);
     }}},
    {"acosh", 1, [](double a, double) { return std::acosh(a); }, {[](double a, double) {
       return 1 / std::sqrt(a * a - 1);
     }}},
    {"atanh", 1, [](double a, double) { return std::atanh(a); }, {[](double a, double) {
       return 1 / (1 - a * a);
     }}},
    {"floor", 1, [](double a, double) { return std::floor(a); }},
    {"ceil", 1, [](double a, double) { return std::ceil(a); }},
    {"round", 1, [](double a, double) { return std::round(a); }},
    {"pow",
     2,
     [](double a, double b) { return std::pow(a, b); },
     {power_by_base, power_by_exponent}},
    {"hypot",
     2,
     [](double a, double b) { return std::hypot(a, b); },
     {[](double a, double b) { return a / std::hypot(a, b); },
      [](double a, double b) { return b / std::hypot(a, b); }}},
    {"atan2",
     2,
     [](double a, double b) { return std::atan2(a, b); },
     {[](double a, double b) { return b / (a * a + b * b); },
      [](double a, double b) { return -a / (a * a + b * b); }}},
});

constexpr auto operators = std::to_array<Function>({
    {"+", 2, [](double a, double b) { return a + b; }, {one, one}},
    {"-", 2, [](double a, double b) { return a - b; }, {one, minus_one}},
    {"*",
     2,
     [](double a, double b) { return a * b; },
     {[](double, double b) { return b; }, [](double a, double) { return a; }}},
    {"/",
     2,
     [](double a, double b) { return a / b; },
     {[](double, double b) { return 1 / b; }, [](double a, double b) { return -a / b / b; }}},
    {"^", 2, power, {power_by_base, power_by_exponent}},
    {"<", 2, [](double a, double b) { return a < b ? 1.0 : 0.0; }},
    {"<=", 2, [](double a, double b) { return a <= b ? 1.0 : 0.0; }},
    {">", 2, [](double a, double b) { return a > b ? 1.0 : 0.0; }},
    {">=", 2, [](double a, double b) { return a >= b ? 1.0 : 0.0; }},
    {"==", 2, [](double a, double b) { return a == b ? 1.0 : 0.0; }},
    {"!=", 2, [](double a, double b) { return a != b ? 1.0 : 0.0; }},
});

constexpr Function minus{"-", 1, [](double a, double) { return -a; }, {minus_one}};

}  // namespace

std::span<const Function> named_functions() { return named; }

const Function& binary_operator(std::string_view name) {
  const auto found = std::ranges::find(operators, name, &Function::name);
  assert(found != operators.end());
  return *found;
}

const Function& negation() { return minus; }

}  // namespace hjmad::formula
