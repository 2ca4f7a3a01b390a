using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Crate;

/// <summary>The types of values, by their numbers in a crate.</summary>
internal enum CrateType : byte
{
    Invalid, Bool, UChar, Int, UInt, Int64, UInt64, Half, Float, Double, String, Token, AssetPath,
    Matrix2d, Matrix3d, Matrix4d, Quatd, Quatf, Quath,
    Vec2d, Vec2f, Vec2h, Vec2i, Vec3d, Vec3f, Vec3h, Vec3i, Vec4d, Vec4f, Vec4h, Vec4i,
    Dictionary, TokenListOp, StringListOp, PathListOp, ReferenceListOp, IntListOp, Int64ListOp, UIntListOp, UInt64ListOp,
    PathVector, TokenVector, Specifier, Permission, Variability, VariantSelectionMap, TimeSamples, Payload,
    DoubleVector, LayerOffsetVector, StringVector, ValueBlock, Value, UnregisteredValue, UnregisteredValueListOp,
    PayloadListOp, TimeCode, PathExpression, Relocates, Spline, AnimationBlock,
}

/// <summary>The kinds of specs that bear on geometry, by their numbers in a crate (<c>SdfSpecType</c>).</summary>
internal enum SpecKind { Attribute = 1, Prim = 6, PseudoRoot = 7, Relationship = 8, Variant = 10, VariantSet = 11 }

/// <summary>The first byte of a list op: which lists follow.</summary>
[Flags]
internal enum ListOpParts : byte
{
    IsExplicit = 1, Explicit = 2, Added = 4, Deleted = 8, Ordered = 16, Prepended = 32, Appended = 64,
}

/// <summary>A value's type, and either the value itself or where it is in the crate.</summary>
internal readonly record struct ValueRep(ulong Bits)
{
    public const ulong ArrayBit = 1UL << 63, InlineBit = 1UL << 62, CompressedBit = 1UL << 61, EditBit = 1UL << 60;
    public const int TypeShift = 48;

    public CrateType Type => (CrateType)(byte)(Bits >> TypeShift);

    public bool IsArray => (Bits & ArrayBit) != 0;

    public bool IsInline => (Bits & InlineBit) != 0;

    public bool IsCompressed => (Bits & CompressedBit) != 0;

    public bool IsEdit => (Bits & EditBit) != 0;

    public long Payload => (long)(Bits & ((1UL << TypeShift) - 1));
}

/// <summary>The constants of USD's binary format. Versions are 0.x, and are given by x.</summary>
internal static class CrateFormat
{
    public const int NewestVersion = 14;

    /// <summary>The first versions with compressed sections, with no rank before arrays, and so on.</summary>
    public const int CompressedSections = 4, RanklessArrays = 5, CompressedReals = 6, LongCounts = 7, PayloadOffsets = 8;

    /// <summary>The signature, the version in 8 bytes, where the table of sections is, and spare bytes.</summary>
    public const int HeaderLength = 88;

    public const int SectionNameLength = 16;

    /// <summary>Shorter arrays are stored plain, even if they are marked as compressed.</summary>
    public const int LeastCompressedCount = 16;

    private static readonly ElementType?[] Elements = [.. Enumerable.Range(0, 256).Select(type => Describe((CrateType)type))];

    public static ReadOnlySpan<byte> Signature => "PXR-USDC"u8;

    /// <summary>Null for a type that is not made of numbers or texts.</summary>
    public static ElementType? ElementOf(CrateType type) => Elements[(int)type];

    private static ElementType? Describe(CrateType type)
    {
        ReadOnlySpan<Scalar> precisions = [Scalar.Double, Scalar.Float, Scalar.Half, Scalar.Int];
        return type switch
        {
            >= CrateType.Bool and <= CrateType.Double => new((Scalar)(type - CrateType.Bool)),
            CrateType.TimeCode => new(Scalar.Double),
            CrateType.String or CrateType.Token or CrateType.AssetPath or CrateType.PathExpression => new(Scalar.Text),
            >= CrateType.Matrix2d and <= CrateType.Matrix4d => new(Scalar.Double, 2 + (type - CrateType.Matrix2d), Shape.Matrix),
            >= CrateType.Quatd and <= CrateType.Quath => new(precisions[type - CrateType.Quatd], 4, Shape.Quaternion),
            >= CrateType.Vec2d and <= CrateType.Vec4i =>
                new(precisions[(type - CrateType.Vec2d) % 4], 2 + (type - CrateType.Vec2d) / 4),
            _ => null,
        };
    }
}
