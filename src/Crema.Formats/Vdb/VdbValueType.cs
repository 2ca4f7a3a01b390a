using Crema.Formats.Parsing;

namespace Crema.Formats.Vdb;

/// <summary>The type of a grid's voxels or of a point attribute.</summary>
internal sealed record VdbValueType(string Name, NumberType Number, int Components)
{
    public const string Bool = "bool", Mask = "mask", Points = "ptdataidx32";

    public bool IsBit => Name is Bool or Mask;

    public bool IsReal => Number is NumberType.Float16 or NumberType.Float32 or NumberType.Float64;

    /// <summary>Null for a type that is not read.</summary>
    public static VdbValueType? Parse(string name) => name switch
    {
        Bool or Mask => new(name, NumberType.UInt8, 1),
        Points => new(name, NumberType.UInt32, 1),
        "int8" => new(name, NumberType.Int8, 1),
        "int16" => new(name, NumberType.Int16, 1),
        "int32" => new(name, NumberType.Int32, 1),
        "int64" => new(name, NumberType.Int64, 1),
        "half" => new(name, NumberType.Float16, 1),
        "float" => new(name, NumberType.Float32, 1),
        "double" => new(name, NumberType.Float64, 1),
        ['v', 'e', 'c', >= '2' and <= '4' and var count, ('i' or 'h' or 's' or 'd') and var kind] =>
            Parse(kind switch { 'i' => "int32", 'h' => "half", 's' => "float", _ => "double" })! with
            {
                Name = name,
                Components = count - '0',
            },
        _ => null,
    };
}
