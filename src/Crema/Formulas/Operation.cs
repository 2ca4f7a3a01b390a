namespace Crema.Formulas;

/// <summary>What a node of a formula computes from its operands.</summary>
internal enum Operation
{
    Constant, Variable,
    Add, Subtract, Multiply, Divide, Modulo, Power, IntegerPower, Negate,
    Less, LessOrEqual, Equal, NotEqual, And, Or, Not, If,
    Min, Max, Abs, Sign, Floor, Ceil, Round, Fract, Clamp, Mix, SmoothStep,
    Sqrt, Exp, Log, Log2, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Atan2, Sinh, Cosh, Tanh, Noise, Cells,
}
