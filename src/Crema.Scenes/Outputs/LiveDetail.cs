using Crema.Geometry;
using Crema.Rendering;
using Crema.Results;

namespace Crema.Scenes.Outputs;

/// <summary>A frame's detail, for pictures and textures that are made while the simulation goes on.</summary>
internal sealed class LiveDetail(DetailSnapshot snapshot) : IDetailSource, IDisposable
{
    /// <summary>Null if no field has any.</summary>
    public static LiveDetail? Of(Simulation simulation) => simulation.SnapshotDetail() is { } snapshot ? new(snapshot) : null;

    public int ComponentsOf(string field) => snapshot.ComponentsOf(field);

    public void Sample(ReadOnlySpan<Vector3d> points, string field, Span<float> values) => snapshot.Sample(points, field, values);

    public void SampleSmoothed(ReadOnlySpan<Vector3d> points, string field, Span<float> values) =>
        snapshot.Sample(points, field, values, isSmoothed: true);

    public void Dispose() => snapshot.Dispose();
}
