using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Crate;

/// <summary>Builds a layer's prims and properties from a crate's tables. The values of attributes stay in the file.</summary>
internal sealed class CrateLayerParser
{
    private readonly Layer layer = new();
    private readonly InputFile file;
    private readonly LayerLimits limits;
    private readonly CrateSections sections;
    private readonly CrateValues values;
    private readonly CratePaths paths;
    private readonly CrateFields reader;
    private readonly (int[] Names, ValueRep[] Values) fields;
    private readonly int[] fieldSets;

    private readonly PrimSpec?[] prims;
    private readonly Dictionary<(int Parent, string Name), PrimSpec> children = [];
    private readonly Dictionary<(int Parent, string Name), PropertySpec> properties = [];
    private readonly List<(int Path, string[] Children, string[] Properties)> members = [];

    private CrateLayerParser(ByteWindow window)
    {
        file = window.Source.Name;
        limits = new(file);
        sections = new(window, limits);
        string[] tokens = sections.ReadTokens();
        values = new(window.Source, sections.Version, tokens, sections.ReadStrings());
        fields = sections.ReadFields();
        fieldSets = sections.ReadFieldSets();
        paths = sections.ReadPaths(tokens);
        reader = new(window, limits, values, paths);
        prims = new PrimSpec[paths.Count];
    }

    public static bool Matches(ReadOnlySpan<byte> head) => head.StartsWith(CrateFormat.Signature);

    public static Layer Parse(LayerBytes bytes)
    {
        using var window = new ByteWindow(bytes);
        return new CrateLayerParser(window).ParseLayer();
    }

    private static Func<Value> Deferred(CrateValues values, ValueRep rep) => () => values.Read(rep);

    private Layer ParseLayer()
    {
        var (specPaths, specFields, kinds) = sections.ReadSpecs();
        limits.Spend(kinds.Sum(kind => (SpecKind)kind is SpecKind.Prim or SpecKind.Variant
            ? (long)LayerLimits.PrimBytes
            : LayerLimits.PropertyBytes));
        for (int spec = 0; spec < kinds.Length; spec++)
            AddSpec((SpecKind)kinds[spec], specPaths[spec], FieldsOf(specFields[spec]));
        foreach (var (path, childNames, propertyNames) in members)
            Link(path, childNames, propertyNames);
        return layer;
    }

    private void AddSpec(SpecKind kind, int path, IEnumerable<(string, ValueRep)> content)
    {
        var entry = paths[path];
        if (entry.Name is null)
            return;
        limits.Count(entry.Name);
        if (kind is SpecKind.Attribute or SpecKind.Relationship && entry.IsProperty)
        {
            properties[(entry.Parent, entry.Name)] = ReadProperty(kind, content);
        }
        else if (kind is SpecKind.PseudoRoot or SpecKind.Prim or SpecKind.Variant)
        {
            var fitting = entry.Parent < 0 ? SpecKind.PseudoRoot : entry.IsVariant ? SpecKind.Variant : SpecKind.Prim;
            if (prims[path] is not null || entry.IsProperty || kind != fitting
                || (kind == SpecKind.Prim && !PrimSpec.IsValidName(entry.Name)))
                throw file.Damaged($"the prim {TextScanner.Quote(entry.Name)} is there twice, or its path does not fit it");
            limits.CheckDepth(entry.Depth, "prims and variants");
            var prim = prims[path] = entry.Parent < 0 ? layer.Root : new();
            ReadPrim(prim, path, content);
            if (kind == SpecKind.Prim)
                children[(entry.Parent, entry.Name)] = prim;
        }
    }

    // As in OpenUSD, a prim or property exists only if its parent lists it.
    private void Link(int path, string[] childNames, string[] propertyNames)
    {
        var prim = prims[path]!;
        foreach (string name in childNames)
        {
            if (children.TryGetValue((path, limits.Count(name)), out var child))
                prim.Children.TryAdd(name, child);
        }
        foreach (string name in propertyNames)
        {
            if (properties.TryGetValue((path, limits.Count(name)), out var property))
                prim.Properties.TryAdd(name, property);
        }
        if (paths[path] is { IsVariant: true } entry && prims[entry.Parent] is { } owner
            && entry.Name![1..^1].Split('=', 2) is [var set, var variant])
        {
            limits.Spend(2L * entry.Name.Length);
            owner.Variants.TryAdd(set, []);
            owner.Variants[set][variant] = prim;
        }
    }

    private IEnumerable<(string Name, ValueRep Value)> FieldsOf(int set)
    {
        for (int next = set; ; next++)
        {
            int field = (uint)next < (uint)fieldSets.Length ? fieldSets[next] : int.MaxValue;
            if (field == -1)
                yield break;
            if ((uint)field >= (uint)fields.Names.Length)
                throw file.Damaged("the number of a field is out of range");
            yield return (limits.Count(values.Token(fields.Names[field])), fields.Values[field]);
        }
    }

    private void ReadPrim(PrimSpec prim, int path, IEnumerable<(string, ValueRep)> content)
    {
        string[] childNames = [], propertyNames = [], sublayers = [];
        LayerOffset[] offsets = [];
        foreach (var (name, rep) in content)
        {
            switch (name)
            {
                case "specifier":
                    prim.Specifier = rep.Payload <= (int)Specifier.Class
                        ? (Specifier)rep.Payload
                        : throw file.Damaged("a prim is none of def, over and class");
                    break;
                case "typeName":
                    prim.TypeName = ReadTypeName(rep);
                    break;
                case "primChildren":
                    childNames = reader.ReadNames(rep);
                    break;
                case "properties":
                    propertyNames = reader.ReadNames(rep);
                    break;
                case "primOrder":
                    prim.ChildOrder = reader.ReadNames(rep);
                    break;
                case "subLayers":
                    sublayers = reader.ReadNames(rep);
                    break;
                case "subLayerOffsets":
                    offsets = reader.ReadOffsets(rep);
                    break;
                default:
                    ReadPrimMetadata(prim, name, rep);
                    break;
            }
        }
        members.Add((path, childNames, propertyNames));
        for (int i = 0; prim == layer.Root && i < sublayers.Length; i++)
            layer.Sublayers.Add(new(sublayers[i], "", i < offsets.Length ? offsets[i] : LayerOffset.Identity));
    }

    private void ReadPrimMetadata(PrimSpec prim, string name, ValueRep rep)
    {
        switch (name)
        {
            case "references":
                prim.References = reader.ReadReferences(rep);
                break;
            case "payload":
                prim.Payloads = reader.ReadReferences(rep);
                break;
            case "inheritPaths":
                prim.Inherits = reader.ReadTextList(rep);
                break;
            case "specializes":
                prim.Specializes = reader.ReadTextList(rep);
                break;
            case "variantSetNames":
                prim.VariantSetNames = reader.ReadTextList(rep);
                break;
            case "variantSelection":
                foreach (var (set, variant) in reader.ReadSelections(rep))
                    prim.VariantSelections[limits.Count(set)] = variant;
                break;
            case "layerRelocates" or "relocates":
                layer.Relocates.AddRange(reader.ReadRelocates(rep));
                break;
            case not ("variantSetChildren" or "propertyOrder") when !Fields.IsNote(name):
                if (reader.ReadTextList(rep) is { } list)
                    prim.Lists[name] = list;
                else
                    prim.Metadata[name] = reader.ReadMetadata(rep);
                break;
        }
    }

    private PropertySpec ReadProperty(SpecKind kind, IEnumerable<(string, ValueRep)> content)
    {
        var property = new PropertySpec { TypeName = kind == SpecKind.Attribute ? "" : null };
        foreach (var (name, rep) in content)
        {
            switch (name)
            {
                case "typeName" when kind == SpecKind.Attribute:
                    property.TypeName = ReadTypeName(rep) ?? "";
                    break;
                case "default" when kind == SpecKind.Attribute:
                    property.Default = Deferred(values, values.Check(rep));
                    break;
                case "timeSamples":
                    property.Samples = reader.ReadSamples(rep);
                    break;
                case "spline":
                    property.Spline = reader.ReadSpline(rep);
                    break;
                case "targetPaths":
                    property.Targets = reader.ReadTextList(rep);
                    break;
                case "variability":
                    property.IsUniform = rep.Payload == 1;
                    break;
                case not ("custom" or "default" or "connectionPaths" or "connectionChildren" or "targetChildren")
                    when !Fields.IsNote(name):
                    property.Metadata[name] = reader.ReadMetadata(rep);
                    break;
            }
        }
        return property;
    }

    private string? ReadTypeName(ValueRep rep) =>
        reader.ReadMetadata(rep) is Texts { Items: [not "" and var name] } ? name : null;
}
