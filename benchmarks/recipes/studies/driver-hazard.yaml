# siddharth2020/driver-hazard with ResNet-18 at 32 px in place of VGG-16 at 224 px.
extends: siddharth2020/driver-hazard
pipeline: {topomap: {size: 32}, embed: {backbone: resnet18.a1_in1k, input_size: 32}}
protocol: {groups: 5}
