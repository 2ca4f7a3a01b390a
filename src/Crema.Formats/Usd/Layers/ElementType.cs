namespace Crema.Formats.Usd.Layers;

/// <summary>What the elements of a value are made of. Strings, tokens and asset paths are all text.</summary>
internal enum Scalar { Bool, Byte, Int, UInt, Int64, UInt64, Half, Float, Double, Text }

/// <summary>How the numbers of an element are arranged.</summary>
internal enum Shape { Vector, Quaternion, Matrix }

/// <summary>The type of a value, or of each element of an array.</summary>
/// <param name="Scalar">What it is made of.</param>
/// <param name="Size">The numbers in a vector or quaternion, or in one row of a matrix.</param>
/// <param name="Shape">A single number counts as a vector.</param>
internal sealed record ElementType(Scalar Scalar, int Size = 1, Shape Shape = Shape.Vector)
{
    private static readonly Dictionary<string, ElementType> ByName = ListNames();

    public int Components => Shape == Shape.Matrix ? Size * Size : Size;

    /// <summary>The type of a name such as <c>point3f</c>; null if its values have no bearing on geometry.</summary>
    public static ElementType? Named(string name) => ByName.GetValueOrDefault(name);

    private static Dictionary<string, ElementType> ListNames()
    {
        Dictionary<string, ElementType> types = [];
        void Add(ElementType type, params ReadOnlySpan<string> names)
        {
            foreach (string name in names)
                types[name] = type;
        }

        // The names with capitals are from before USD 1.0, and OpenUSD still reads them.
        Add(new(Scalar.Bool), "bool");
        Add(new(Scalar.Byte), "uchar");
        Add(new(Scalar.Int), "int", "PointIndex", "EdgeIndex", "FaceIndex");
        Add(new(Scalar.UInt), "uint");
        Add(new(Scalar.Int64), "int64");
        Add(new(Scalar.UInt64), "uint64");
        Add(new(Scalar.Text), "string", "token", "asset", "pathExpression");
        Add(new(Scalar.Double), "timecode");
        Add(new(Scalar.Double, 3), "Point", "Normal", "Vector", "Color");
        Add(new(Scalar.Float, 3), "PointFloat", "NormalFloat", "VectorFloat", "ColorFloat");
        Add(new(Scalar.Double, 4, Shape.Matrix), "frame4d", "Frame", "Transform");
        AddReals(Scalar.Half, "half");
        AddReals(Scalar.Float, "float");
        AddReals(Scalar.Double, "double");
        for (char size = '2'; size <= '4'; size++)
        {
            Add(new(Scalar.Int, size - '0'), "int" + size, "Vec" + size + "i");
            Add(new(Scalar.Double, size - '0', Shape.Matrix), "matrix" + size + "d", "Matrix" + size + "d");
        }
        return types;

        void AddReals(Scalar scalar, string name)
        {
            string letter = name[..1];
            Add(new(scalar), name);
            Add(new(scalar, 2), name + "2", "Vec2" + letter, "texCoord2" + letter);
            Add(new(scalar, 3), name + "3", "Vec3" + letter, "texCoord3" + letter, "color3" + letter);
            Add(new(scalar, 3), "point3" + letter, "vector3" + letter, "normal3" + letter);
            Add(new(scalar, 4), name + "4", "Vec4" + letter, "color4" + letter);
            Add(new(scalar, 4, Shape.Quaternion), "quat" + letter, "Quat" + letter);
        }
    }
}
