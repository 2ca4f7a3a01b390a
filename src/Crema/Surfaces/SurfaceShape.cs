namespace Crema.Surfaces;

/// <summary>A surface at one instant, with its motion.</summary>
public abstract class SurfaceShape
{
    private protected SurfaceShape()
    {
    }
}
