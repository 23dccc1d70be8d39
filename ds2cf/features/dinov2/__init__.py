"""DINOv2-small on ONNX Runtime: its weights, and the graph that is built from them."""
