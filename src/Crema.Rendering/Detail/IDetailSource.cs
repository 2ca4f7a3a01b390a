using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>Fields that are finer than a mesh's vertices. Any thread may read them.</summary>
internal interface IDetailSource
{
    /// <summary>0 for a field that is no finer than the vertices.</summary>
    int ComponentsOf(string field);

    /// <summary>The unfiltered components at some hundreds of points, interleaved; NaN too far from the surface.</summary>
    void Sample(ReadOnlySpan<Vector3d> points, string field, Span<float> values);

    /// <summary>The same with a little blur, if that hides the source's own grid.</summary>
    void SampleSmoothed(ReadOnlySpan<Vector3d> points, string field, Span<float> values) => Sample(points, field, values);
}

/// <summary>Where a mesh's detail is to be found.</summary>
/// <param name="Source">The detail; null if the mesh's own vertices are so fine that they hold it.</param>
/// <param name="Places">Each vertex's place in the source, which is its position before any displacement.</param>
internal sealed record MeshDetail(IDetailSource? Source, Vector3d[] Places);
