namespace Crema.Geometry;

/// <summary>The frames of an animation, evenly spaced in time. Time 0 is at index 0.</summary>
public interface IFrameSource
{
    /// <summary>The number of frames: 1 for geometry that stands still.</summary>
    int Count { get; }

    /// <summary>
    /// Reads one frame. All frames are of one kind, and any may be empty. Several threads may call this at once.
    /// </summary>
    GeometryFrame Read(int index);
}
