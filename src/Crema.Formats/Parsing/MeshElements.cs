using Crema.Geometry;

namespace Crema.Formats.Parsing;

/// <summary>What a shape has one value of an attribute for.</summary>
internal enum Scope { Whole, Face, Point, Corner }

/// <summary>
/// Takes values that are given for a whole shape, its faces, its corners or its points to its points and corners.
/// </summary>
internal sealed class MeshElements(InputFile file, int pointCount, Polygons? faces)
{
    /// <summary>The most numbers in one element of an attribute.</summary>
    public const int MostComponents = 16;

    /// <summary>The stated scope if a number of values fits it, or else any that fits; null if none does.</summary>
    public Scope? Fit(int count, Scope? stated) => stated switch
    {
        Scope.Corner when count == faces?.Corners.Length => Scope.Corner,
        Scope.Face when count == faces?.Sizes.Length => Scope.Face,
        _ when count == pointCount => Scope.Point,
        _ when count == faces?.Corners.Length => Scope.Corner,
        _ when count == faces?.Sizes.Length => Scope.Face,
        _ => count == 1 ? Scope.Whole : null,
    };

    /// <summary>The values that indices pick; null if one is out of range.</summary>
    public float[]? Gather(float[] values, int components, int[] indices)
    {
        file.CheckLoadSize((long)indices.Length * components * sizeof(float));
        float[] gathered = new float[indices.Length * components];
        for (int i = 0; i < indices.Length; i++)
        {
            if ((uint)indices[i] >= values.Length / components)
                return null;
            values.AsSpan(indices[i] * components, components).CopyTo(gathered.AsSpan(i * components));
        }
        return gathered;
    }

    /// <summary>The first two components at each corner.</summary>
    public Vector2[] AtCorners(PointValues source, Scope scope) => Array.ConvertAll(ElementsOfCorners(scope), element =>
        element < 0 ? default : new Vector2(source.Values.AsSpan(element * source.Components)));

    /// <summary>The first components at each point, times a factor. Values of faces and corners become their mean.</summary>
    public float[] AtPoints(PointValues source, Scope scope, int components, float factor = 1)
    {
        if (scope == Scope.Point && components == source.Components && factor == 1)
            return source.Values;
        file.CheckLoadSize((long)pointCount * components * sizeof(float));
        float[] means = new float[pointCount * components];
        int[] counts = new int[pointCount];
        int[]? elements = scope is Scope.Face or Scope.Corner ? ElementsOfCorners(scope) : null;
        for (int i = 0; i < (elements?.Length ?? pointCount); i++)
        {
            var (point, element) = elements is null ? (i, scope == Scope.Point ? i : 0) : (faces!.Corners[i], elements[i]);
            if (element < 0)
                continue;
            float weight = 1f / ++counts[point];
            for (int component = 0; component < components; component++)
            {
                ref float mean = ref means[point * components + component];
                mean += weight * (factor * source.Values[element * source.Components + component] - mean);
            }
        }
        return means;
    }

    /// <summary>Which element of an attribute each corner has; -1 where its vertex does not exist.</summary>
    private int[] ElementsOfCorners(Scope scope)
    {
        int[] elements = new int[faces!.Corners.Length];
        for (int face = 0, corner = 0; face < faces.Sizes.Length; face++)
        {
            for (int end = corner + faces.Sizes[face]; corner < end; corner++)
            {
                int point = faces.Corners[corner];
                elements[corner] = (uint)point >= pointCount ? -1
                    : scope switch { Scope.Corner => corner, Scope.Face => face, Scope.Point => point, _ => 0 };
            }
        }
        return elements;
    }
}
