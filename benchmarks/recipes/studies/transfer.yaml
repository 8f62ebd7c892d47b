# siddharth2020/transfer with ResNet-18 in place of VGG-16.
extends: siddharth2020/transfer
pipeline: {embed: {backbone: resnet18.a1_in1k}}
