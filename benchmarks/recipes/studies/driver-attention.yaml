# siddharth2020/driver-attention with ResNet-18 in place of VGG-16.
extends: siddharth2020/driver-attention
pipeline: {embed: {backbone: resnet18.a1_in1k}}
