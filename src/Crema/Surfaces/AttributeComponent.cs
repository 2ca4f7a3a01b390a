using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>One component of an attribute. Where a frame lacks it, or its value is not finite, it reads as 0.</summary>
internal readonly record struct AttributeComponent(string Name, PointValues? Attribute, int Component)
{
    public float this[int point]
    {
        [MethodImpl(Inline)]
        get => Attribute?.Values[point * Attribute.Components + Component] is float value && float.IsFinite(value) ? value : 0;
    }

    public static AttributeComponent[] Of(IEnumerable<PointValues> attributes) =>
    [
        .. from attribute in attributes
           from component in Enumerable.Range(0, attribute.Components)
           let name = PointValues.ComponentName(attribute.Name, component, attribute.Components)
           select new AttributeComponent(name, attribute, component),
    ];

    public static AttributeComponent Find(AttributeComponent[] components, string name)
    {
        foreach (var component in components)
        {
            if (component.Name == name)
                return component;
        }
        return default;
    }
}
